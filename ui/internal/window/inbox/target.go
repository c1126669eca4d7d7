package inbox

import (
	"maps"
	"slices"

	"github.com/pushpipe/pushpipe/store"
)

// target is the messages that an action applies to: a span of the list, with exceptions either way.
// So a million take no more room than two.
type target struct {
	span   store.Query    // none while its Before is 0
	picked map[int64]bool // in or out, whatever the span says
}

func only(seq int64) target { return target{picked: map[int64]bool{seq: true}} }

// has is for a message that the list shows, and that therefore matches the span's filters.
func (t target) has(seq int64) bool {
	if in, picked := t.picked[seq]; picked {
		return in
	}
	return seq > t.span.After && seq < t.span.Before
}

// parts returns selections that do not overlap.
func (t target) parts() (parts []store.Selection) {
	picked := slices.Sorted(maps.Keys(t.picked))
	if t.span.Before != 0 {
		parts = append(parts, store.Selection{Query: t.span, Except: picked})
	}
	in := slices.DeleteFunc(slices.Clone(picked), func(seq int64) bool { return !t.picked[seq] })
	if len(in) > 0 {
		parts = append(parts, store.Selection{Only: in})
	}
	return parts
}
