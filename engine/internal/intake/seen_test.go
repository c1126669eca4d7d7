package intake

import (
	"strconv"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/pushpipe/pushpipe/store"
)

func TestTheMapForgetsItsOldestEntryFirst(t *testing.T) {
	s := newSeen(3)
	key := func(i int64) store.Key { return store.Key{MsgID: strconv.FormatInt(i, 10)} }
	for i := range int64(8) {
		s.put(key(i), store.Receipt{Seq: i})
	}
	var known []int64
	for i := range int64(8) {
		if receipt := s.find(key(i)); receipt != nil {
			known = append(known, receipt.Seq)
		}
	}
	require.Equal(t, []int64{5, 6, 7}, known)
	require.Len(t, s.index, 3)
}
