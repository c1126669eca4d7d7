package engine_test

import (
	"bytes"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/pushpipe/pushpipe/engine"
	. "github.com/pushpipe/pushpipe/engine/enginetest"
	. "github.com/pushpipe/pushpipe/engine/internal/source/sourcetest"
	"github.com/pushpipe/pushpipe/store"
)

const day = 24 * time.Hour

// clock stands still until it is moved.
type clock struct{ unix atomic.Int64 }

func newClock() *clock {
	c := &clock{}
	c.unix.Store(time.Now().Add(time.Hour).Unix())
	return c
}

func (c *clock) now() time.Time      { return time.Unix(c.unix.Load(), 0) }
func (c *clock) add(d time.Duration) { c.unix.Add(int64(d.Seconds())) }

func TestALockedStoreHoldsEverythingBackAndRecovers(t *testing.T) {
	backend := NewBackend(t)
	hub := Hub(t, backend.Source("ack = true"))
	conn, p := backend.Accept(), MailReader(t, hub)
	unlock := LockStore(t, hub)
	var acked atomic.Int64
	go func() {
		for _, frame, err := conn.ReadMessage(); err == nil; _, frame, err = conn.ReadMessage() {
			acked.Add(int64(len(AckedIDs(string(frame)))))
		}
	}()
	conn.Send(Frames("mail", 1, 10)...)
	Await(t, "the complaint", func() bool { return hub.Status().StorageProblem != nil })
	require.ErrorContains(t, hub.Status().StorageProblem, "Another program has locked the database")
	_, err := hub.Send(t.Context(), []byte(Frame("mail", "refused")))
	require.ErrorContains(t, err, "locked")
	require.Zero(t, acked.Load()+hub.Status().Forwarded)

	unlock()
	require.Equal(t, IDs(1, 10), p.IDs(10))
	Await(t, "the acks", func() bool { return acked.Load() == 10 })
	require.Nil(t, hub.Status().StorageProblem)
}

func TestBackPressureIsNotTakenForADeadPeer(t *testing.T) {
	const messages = 40 // of half a MiB: more than the hub will queue
	backend := NewBackend(t)
	hub := Hub(t, backend.Source(`heartbeat = "1s"`))
	conn := backend.Accept()
	go func() {
		for err := error(nil); err == nil; {
			_, _, err = conn.NextReader() // answers pings
		}
	}()
	unlock := LockStore(t, hub)
	go func() {
		for i := range messages {
			_ = conn.WriteMessage(1, fmt.Appendf(nil, `{"appname":"mail","msgid":%d,"x":%q}`, i, strings.Repeat("x", 512<<10)))
		}
	}()
	began := time.Now()
	Await(t, "many heartbeats to pass", func() bool { return hub.Status().StorageProblem != nil && time.Since(began) > 6*time.Second })
	unlock()
	Await(t, "every message", func() bool { return hub.Status().New == messages })
	require.NotContains(t, ReadLog(t, hub), "offline")
}

func TestAClockAYearAheadPrunesNothingAndKeepsTheOrder(t *testing.T) {
	clock := newClock()
	options := engine.Options{Home: Home(t, ""), Now: clock.now}
	hub := Start(t, options)
	Send(t, hub, Frame("mail", "1"))
	require.NoError(t, hub.Close())

	clock.add(400 * day)
	hub = Start(t, options)
	require.NoError(t, hub.Store().Prune(t.Context(), store.Retention{History: 90 * day, Keys: 365 * day}, clock.now()))
	Send(t, hub, Frame("mail", "2"))
	clock.add(-400 * day)
	Send(t, hub, Frames("mail", 1, 3)...)
	require.Equal(t, engine.Counts{New: 2, Repeated: 2}, hub.Status().Counts)
	require.Equal(t, IDs(1, 3), MailReader(t, hub).IDs(3))
}

func TestADamagedStoreIsSetAsideAndTheUserIsTold(t *testing.T) {
	const page = 4096
	for name, damage := range map[string]func([]byte){
		"its header":     func(data []byte) { clear(data[:100]) },
		"a page of text": func(data []byte) { clear(data[bytes.Index(data, []byte(Frame("mail", "100")))/page*page:][:page]) },
	} {
		t.Run(name, func(t *testing.T) {
			backend := NewBackend(t)
			hub := Hub(t, backend.Source("ack = true"))
			conn := backend.Accept()
			MailReader(t, hub).Drop()
			conn.Send(Frames("mail", 1, 300)...)
			conn.Acks(300)
			require.NoError(t, hub.Close())
			data, err := os.ReadFile(hub.Home().Database())
			require.NoError(t, err)
			damage(data)
			require.NoError(t, os.WriteFile(hub.Home().Database(), data, 0o600))

			hub = Start(t, engine.Options{Home: hub.Home()})
			require.ErrorContains(t, hub.Status().Salvaged, "The database was damaged")
			setAside, err := filepath.Glob(hub.Home().Database() + ".damaged-*[0-9]")
			require.NoError(t, err)
			require.Len(t, setAside, 1)

			backend.Accept().Send(Frames("mail", 1, 300)...)
			require.ElementsMatch(t, IDs(1, 300), MailReader(t, hub).IDs(300), "the replay fills the hole")
		})
	}
}

func TestOneHubForEachHome(t *testing.T) {
	hub := Hub(t, "")
	_, err := engine.Start(t.Context(), engine.Options{Home: hub.Home()})
	require.ErrorIs(t, err, engine.ErrRunning)
	MailReader(t, hub) // its pipe is still there
}
