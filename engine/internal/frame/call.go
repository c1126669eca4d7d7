package frame

import (
	"cmp"
	"slices"
	"strings"

	"github.com/tidwall/gjson"
)

// Call is a named event with arguments, such as Socket.IO and SignalR send.
type Call struct {
	Name      string
	Arguments []gjson.Result
}

// Frame returns what a [Reader] is to read for the call. Its objects are the frame,
// and its plain values their words. With no objects, the plain values are one text.
func (c Call) Frame() (string, Envelope) {
	envelope := Envelope{Carried: true, App: c.Name}
	objects, words := c.split()
	text := strings.Join(words, "\n")
	switch {
	case len(objects) == 0 && !slices.ContainsFunc(c.Arguments, isJSON):
		return cmp.Or(c.lines(), c.Name), envelope
	case len(objects) == 0:
		return text, envelope
	case len(text) > MaxMessage: // it is rejected by itself, and the objects are read
		objects = append(objects, `{"body":`+string(gjson.AppendJSONString(nil, text))+"}")
	default:
		envelope.Words = text
	}
	return strings.Join(objects, "\n"), envelope
}

// lines keeps the line of an empty argument, since stored ids are made of this text.
func (c Call) lines() string {
	var lines []string
	for _, argument := range c.Arguments {
		lines = append(lines, Text(argument.Raw))
	}
	text := strings.Join(lines, "\n")
	if strings.Trim(text, "\n") == "" {
		return ""
	}
	return text
}

func isJSON(argument gjson.Result) bool { return argument.Type == gjson.JSON }

// split leaves out empty arguments. An array that holds no messages is a plain value.
func (c Call) split() (objects, words []string) {
	// Many servers encode their objects themselves, and pass them as strings.
	encoded := len(c.Arguments) > 0 && !slices.ContainsFunc(c.Arguments, isJSON) && hasObject(Text(c.Arguments[0].Raw), true)
	for _, argument := range c.Arguments {
		text := Text(argument.Raw)
		switch {
		case isEmpty(text):
		case (encoded || isJSON(argument)) && hasObject(text, true):
			objects = append(objects, text)
		default:
			words = append(words, text)
		}
	}
	return objects, words
}
