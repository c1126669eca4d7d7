package outlet

import (
	"slices"
	"strings"
	"unicode/utf8"
)

const keptStderr = 2 << 10

// tail keeps the end of what is written to it.
type tail []byte

func (t *tail) Write(p []byte) (int, error) {
	*t = append(*t, p...)
	*t = (*t)[max(len(*t)-keptStderr, 0):]
	return len(p), nil
}

// text reads the tail as UTF-8 if it is that, and otherwise in the system's code page.
func (t *tail) text() string {
	asUTF8, legacy := *t, *t
	if len(*t) == keptStderr { // it may start inside a character
		asUTF8 = asUTF8[max(slices.IndexFunc(asUTF8[:utf8.UTFMax], utf8.RuneStart), 0):]
		// No code page has a space or a line break as a later byte of a character.
		if i := slices.IndexFunc(legacy[:keptStderr/2], func(b byte) bool { return b <= ' ' }); i >= 0 {
			legacy = legacy[i:]
		}
	}
	if utf8.Valid(asUTF8) {
		return string(asUTF8)
	}
	return strings.ToValidUTF8(fromCodePage(legacy), "\ufffd")
}
