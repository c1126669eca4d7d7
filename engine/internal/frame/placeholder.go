package frame

import (
	"cmp"
	"regexp"
	"strings"
	"unicode"

	"github.com/tidwall/gjson"

	"github.com/pushpipe/pushpipe/engine/internal/names"
)

// Placeholders are what a URL, or a frame to send, can have filled in. A value is
// never looked at again, so a backend cannot make its own text name the token.
type Placeholders struct {
	Token, Cursor, Hub string
	Account            string // if there is none, its placeholder stays as it is
	Frame              string // the one that is being answered
}

var (
	placeholder        = regexp.MustCompile(`\{\{ *(token|cursor|hub|user|host|account|frame\.[^{}\s]+) *\}\}`)
	accountPlaceholder = regexp.MustCompile(`\{\{ *account *\}\}`)
	jsonNumber         = regexp.MustCompile(`^-?(0|[1-9]\d*)(\.\d+)?$`)
)

// value returns a placeholder as text, and as a JSON value.
func (p Placeholders) value(name string) (text, asJSON string) {
	switch name {
	case "token":
		text = p.Token
	case "hub":
		text = p.Hub
	case "user":
		text = names.User()
	case "host":
		text = names.Host()
	case "account":
		text = p.Account
	case "cursor":
		if p.Cursor == "" || jsonNumber.MatchString(p.Cursor) {
			return p.Cursor, cmp.Or(p.Cursor, "null")
		}
		text = p.Cursor
	default:
		raw := path(strings.Split(name, ".")[1:]).in(p.Frame)
		return Text(raw), cmp.Or(raw, "null")
	}
	return text, string(gjson.AppendJSONString(nil, text))
}

// fill calls escape with the template before each placeholder.
func (p Placeholders) fill(template string, escape func(before, text, asJSON string) string) string {
	var filled strings.Builder
	done := 0
	for _, found := range placeholder.FindAllStringSubmatchIndex(template, -1) {
		name := template[found[2]:found[3]]
		if name == "account" && p.Account == "" {
			continue
		}
		text, asJSON := p.value(name)
		filled.WriteString(template[done:found[0]])
		filled.WriteString(escape(template[:found[0]], text, asJSON))
		done = found[1]
	}
	return filled.String() + template[done:]
}

// URL fills in a URL, so that each value stays one segment or parameter.
func (p Placeholders) URL(template string) string {
	return p.fill(template, func(_, text, _ string) string { return names.InURL(text) })
}

// Name fills the account into a subject, or the name of a consumer or session, so
// that it is neither a separator nor a wildcard there.
func (p Placeholders) Name(template string) string {
	return accountPlaceholder.ReplaceAllLiteralString(template, names.InSubject(p.Account))
}

// Line fills in a header, so that it stays one line.
func (p Placeholders) Line(template string) string {
	return p.fill(template, func(_, text, _ string) string { return oneLine(text) })
}

func oneLine(text string) string {
	return strings.Join(strings.FieldsFunc(text, unicode.IsControl), " ")
}

// Text fills in a frame. In JSON each value stays one value, and in other text one line.
func (p Placeholders) Text(template string) string {
	isJSON := strings.ContainsAny(placeholder.ReplaceAllString(template, ""), "{[")
	return p.fill(template, func(before, text, asJSON string) string {
		switch {
		case !isJSON:
			return oneLine(text)
		case !endsInString(before):
			return asJSON
		}
		quoted := gjson.AppendJSONString(nil, text)
		return string(quoted[1 : len(quoted)-1])
	})
}

func endsInString(text string) (inside bool) {
	for i := 0; i < len(text); i++ {
		switch text[i] {
		case '\\':
			i++
		case '"':
			inside = !inside
		}
	}
	return inside
}
