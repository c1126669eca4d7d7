package sse

import (
	"fmt"
	"io"
	"strings"
	"testing"
	"testing/iotest"

	"github.com/stretchr/testify/require"

	"github.com/pushpipe/pushpipe/engine/internal/frame"
)

func readAll(stream io.Reader) (events []string) {
	r := newReader(stream)
	for {
		e, err := r.next()
		if err != nil {
			return events
		}
		events = append(events, fmt.Sprintf("%s|%s|%s", e.kind, e.id, e.data))
	}
}

func TestTheRulesOfAnEventStream(t *testing.T) {
	for stream, want := range map[string][]string{
		"data: a\ndata:b\ndata\ndata:  c\n\n":                  {"||a\nb\n\n c"},
		"data:a\r\rdata:b\r\n\r\ndata:c\n\r":                   {"||a", "||b", "||c"},
		"\ufeffdata:a\n\n\ufeffdata:b\n\n":                     {"||a"},
		":hello\nData:a\ndata :b\nother:c\n\ndata:d:e\n\n":     {"||d:e"},
		"event:x\n\ndata:a\n\nevent:y\nevent:z\ndata:b\n\n":    {"||a", "z||b"},
		"id:1\ndata:a\n\ndata:b\n\nid:2\nid:3\x00\ndata:c\n\n": {"|1|a", "||b", "|2|c"},
		"data:a\n\nid:9\ndata:cut off\n":                       {"||a"},
	} {
		require.Equal(t, want, readAll(strings.NewReader(stream)), "%q", stream)
	}
}

func TestOfAnEventThatIsTooLargeOnlyTheStartIsHeld(t *testing.T) {
	half := "data:" + strings.Repeat("x", frame.MaxFrame/2) + "\n"
	events := readAll(strings.NewReader("data:" + strings.Repeat("x", 2*frame.MaxFrame) + "\nid:1\n\n" + half + half + "\ndata:next\n\n"))
	start := strings.Repeat("x", 1<<10)
	require.Equal(t, []string{"|1|" + start, "||" + start, "||next"}, events)
}

func FuzzEvents(f *testing.F) {
	f.Add("\ufeffid: 1\r\nevent: a\rretry: 10\ndata: x\r\n\r\n:\n")
	f.Fuzz(func(t *testing.T, stream string) {
		whole := readAll(strings.NewReader(stream))
		require.Equal(t, whole, readAll(iotest.OneByteReader(strings.NewReader(stream))))
		require.Equal(t, whole, readAll(strings.NewReader(strings.NewReplacer("\r\n", "\n", "\r", "\n").Replace(stream))))
	})
}
