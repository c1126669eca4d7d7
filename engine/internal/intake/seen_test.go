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
		s.put(key(i), store.Receipt{Seq: i}, store.Digest{})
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

func TestWhatCameDuringTheWarmUpIsNewerThanTheWarmMap(t *testing.T) {
	old, repeated, fresh := store.Key{MsgID: "old"}, store.Key{MsgID: "repeated"}, store.Key{MsgID: "fresh"}
	warm, in := newSeen(9), &Intake{seen: newSeen(9)}
	warm.put(old, store.Receipt{Count: 1}, store.Digest{})
	warm.put(repeated, store.Receipt{Count: 1}, store.Digest{})
	in.seen.put(repeated, store.Receipt{Count: 2}, store.Digest{})
	in.seen.put(fresh, store.Receipt{Count: 3}, store.Digest{})
	in.useWarmMap(warm)
	for key, count := range map[store.Key]int64{old: 1, repeated: 2, fresh: 3} {
		require.Equal(t, store.Receipt{Count: count}, in.seen.find(key).Receipt, key)
	}
}
