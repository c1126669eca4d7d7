package engine_test

import (
	"sync/atomic"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/pushpipe/pushpipe/engine"
	. "github.com/pushpipe/pushpipe/engine/enginetest"
)

func TestAHubHasOneWindowAndLetsGoOfOneThatHangs(t *testing.T) {
	hub := Hub(t, "")
	remote := engine.Remote{Home: hub.Home()}
	require.ErrorIs(t, engine.OpShow.Do(t.Context(), remote, engine.Place{Seq: 0}), engine.ErrNoWindow)

	attachment := Must(remote.Attach(t.Context()))(t)
	_, err := remote.Attach(t.Context())
	require.ErrorIs(t, err, engine.ErrHasWindow)

	var changes atomic.Int64
	places := make(chan engine.Place, 2)
	go func() {
		defer close(places)
		attachment.Listen(func() { changes.Add(1) }, func(place engine.Place, done func()) {
			places <- place
			if place.Seq == 7 {
				done()
			}
		})
	}()
	Await(t, "the first word", func() bool { return changes.Load() > 0 })
	before := changes.Load()
	Send(t, hub, Frame("mail", "1"))
	Await(t, "word of the message", func() bool { return changes.Load() > before })

	require.NoError(t, engine.OpShow.Do(t.Context(), remote, engine.Place{Seq: 7}))
	require.Equal(t, engine.Place{Seq: 7}, <-places)
	require.ErrorIs(t, engine.OpShow.Do(t.Context(), remote, engine.Place{Seq: 8}), engine.ErrNoWindow)
	<-places
	_, attached := <-places
	require.False(t, attached)
	require.NoError(t, Must(remote.Attach(t.Context()))(t).Close())
}

func TestOptionsShowStillHearsOfASecondLaunch(t *testing.T) {
	asked := make(chan int64, 1)
	hub := Start(t, engine.Options{Home: Home(t, ""), Show: func(seq int64) { asked <- seq }})
	require.NoError(t, engine.OpShow.Do(t.Context(), engine.Remote{Home: hub.Home()}, engine.Place{Seq: 3}))
	require.EqualValues(t, 3, <-asked)
}
