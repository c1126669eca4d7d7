package websocket

import (
	"errors"
	"maps"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"unicode"
)

// stompFrame is a frame of STOMP 1.1 or 1.2.
type stompFrame struct {
	command string
	headers map[string]string
	body    string
}

const maxStompHead = 64 << 10

var (
	errNotSTOMP = errors.New("it is no STOMP frame")

	stompCommand  = regexp.MustCompile(`^[A-Z]{1,14}\r?\n`)
	endOfHead     = regexp.MustCompile(`\n\r?\n`)
	stompEscape   = strings.NewReplacer(`\`, `\\`, "\n", `\n`, "\r", `\r`, ":", `\c`)
	stompUnescape = strings.NewReplacer(`\\`, `\`, `\n`, "\n", `\r`, "\r", `\c`, ":")
)

// cutFrame takes the first frame off text. If that is not all there yet, f has no command.
func cutFrame(text string) (f stompFrame, rest string, err error) {
	// The most that stompCommand matches, with its CRLF.
	const longestCommand = 16
	text = strings.TrimLeft(text, "\r\n") // heartbeats
	start := text[:min(len(text), maxStompHead)]
	end := endOfHead.FindStringIndex(start)
	switch {
	case (len(text) > longestCommand || end != nil) && !stompCommand.MatchString(start), end == nil && len(text) > maxStompHead:
		return f, "", errNotSTOMP
	case end == nil:
		return f, text, nil
	}
	command, lines, _ := strings.Cut(text[:end[0]], "\n")
	headers := map[string]string{}
	for line := range strings.Lines(lines) {
		name, value, _ := strings.Cut(strings.TrimRight(line, "\r\n"), ":")
		if _, repeated := headers[name]; !repeated {
			headers[name] = stompUnescape.Replace(value)
		}
	}
	body := text[end[1]:]
	length, err := strconv.Atoi(headers["content-length"])
	if err != nil || length < 0 {
		length = strings.IndexByte(body, 0)
	}
	switch {
	case length < 0 || length >= len(body):
		return f, text, nil
	case body[length] != 0:
		return f, "", errNotSTOMP
	}
	return stompFrame{strings.TrimSuffix(command, "\r"), headers, body[:length]}, body[length+1:], nil
}

// encode leaves out headers with no value.
func (f stompFrame) encode() []byte {
	text := []byte(f.command + "\n")
	for _, name := range slices.Sorted(maps.Keys(f.headers)) {
		value := stompEscape.Replace(f.headers[name])
		if f.command == "CONNECT" { // which knows no escapes
			value = strings.Join(strings.FieldsFunc(f.headers[name], unicode.IsControl), " ")
		}
		if value != "" {
			text = append(text, name+":"+value+"\n"...)
		}
	}
	return append(text, '\n', 0)
}
