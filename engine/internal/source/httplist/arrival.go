package httplist

import (
	"crypto/sha256"
	"fmt"

	"github.com/pushpipe/pushpipe/store"
)

// arrivalIDs names the elements of one page that have no id, in the same way each time
// it is read. A page comes again after a stop in its middle, or if it moves no cursor.
type arrivalIDs map[[sha256.Size]byte]int

func (ids arrivalIDs) next(m *store.Message, cursor string) string {
	parts := []string{cursor, m.Title, m.Body}
	if cursor == "" {
		parts = append(parts, m.Payload) // otherwise left out, since it can change, as with a mark for "read"
	}
	sum := sha256.Sum256(fmt.Appendf(nil, "%q", parts))
	ids[sum]++
	return fmt.Sprintf("%x-%d", sum[:12], ids[sum])
}

// hasPassed reports whether the nth element with a cursor has been read already.
// It may have been rejected then, and have another id since its recovery.
func (c checkpoint) hasPassed(cursor string, nth int) bool {
	if cursor != "" && cursor == c.Cursor {
		return nth <= c.Seen
	}
	order, known := compareCursors(cursor, c.Cursor)
	return known && order < 0
}
