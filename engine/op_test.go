package engine_test

import (
	"bufio"
	"context"
	"io"
	"path/filepath"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/pushpipe/pushpipe/engine"
	. "github.com/pushpipe/pushpipe/engine/enginetest"
	"github.com/pushpipe/pushpipe/engine/internal/homelock"
	"github.com/pushpipe/pushpipe/engine/internal/pipe"
	"github.com/pushpipe/pushpipe/store"
)

func TestAnOpThatWritesWakesTheWatchersOnEveryKindOfHub(t *testing.T) {
	hub := Hub(t, "")
	for i, via := range []engine.Hub{hub, engine.Remote{Home: hub.Home()}, engine.RemoteOrStore{Home: hub.Home()}} {
		changed, stop := hub.Watch()
		<-changed
		until := time.Unix(int64(1000+i), 0)
		require.NoError(t, engine.OpMute.Do(t.Context(), via, until))
		require.Len(t, changed, 1)
		require.True(t, until.Equal(Must(engine.OpNotifierState.Call(t.Context(), via, engine.None{}))(t).MutedUntil))
		stop()
	}
}

func TestImportReportsProgressWithAndWithoutAHub(t *testing.T) {
	old, file := Hub(t, ""), filepath.Join(TempDir(t), "old.db")
	Send(t, old, Frames("mail", 1, 3)...)
	require.NoError(t, old.Reader().Backup(t.Context(), file))
	for _, h := range []engine.RemoteOrStore{{Home: Home(t, "")}, {Home: Hub(t, "").Home()}} {
		var progress [2]int64
		ctx := engine.WithProgress(t.Context(), func(done, total int64) { progress = [2]int64{done, total} })
		require.EqualValues(t, 3, Must(engine.OpImport.Call(ctx, h, engine.ImportArgs{Source: "office", Path: file}))(t).Imported)
		require.Equal(t, [2]int64{3, 3}, progress)
	}
	require.ErrorIs(t, engine.OpPause.Do(t.Context(), engine.RemoteOrStore{Home: Home(t, "")}, engine.None{}), engine.ErrNotRunning)
}

func TestImportGoesToItsOwnHomeWhenTheAddressIsThatOfAnother(t *testing.T) {
	other, h, file := Hub(t, ""), Home(t, ""), filepath.Join(TempDir(t), "old.db")
	Send(t, other, Frames("mail", 1, 3)...)
	require.NoError(t, other.Reader().Backup(t.Context(), file))
	h.Address = other.Home().Address
	args := engine.ImportArgs{Source: "office", Path: file, HomeDir: h.Dir}
	require.EqualValues(t, 3, Must(engine.OpImport.Call(t.Context(), engine.RemoteOrStore{Home: h}, args))(t).Imported)
	require.EqualValues(t, 3, Must(other.Reader().LastSeq(t.Context()))(t), "the other hub would take these keys for seen")
	require.FileExists(t, h.Database())
}

func TestAHubWaitsForACommandThatHasItsHome(t *testing.T) {
	h := Home(t, "")
	lock := Must(homelock.ForCommand(t.Context(), h))(t)
	ctx, cancel := context.WithTimeout(t.Context(), 100*time.Millisecond)
	defer cancel()
	_, err := engine.Start(ctx, engine.Options{Home: h})
	require.ErrorIs(t, err, context.DeadlineExceeded)
	require.NoError(t, lock.Close())
	Start(t, engine.Options{Home: h})
	require.ErrorIs(t, engine.RemoteOrStore{Home: h}.Upgrade(t.Context()), engine.ErrRunning)
}

// Each deprecated method of Remote calls its Op, so this covers both.
func TestReleasedOpsKeepTheirWireForms(t *testing.T) {
	ctx, r, p := t.Context(), engine.Remote{Home: Home(t, "")}, store.Product{App: "a", UID: "u", Name: "n"}
	listener := Must(pipe.Listen(ctx, r.Home.Address))(t)
	defer listener.Close()
	lines := make(chan string, 1)
	go func() {
		for conn, err := listener.Accept(); err == nil; conn, err = listener.Accept() {
			if line, err := bufio.NewReader(conn).ReadString('\n'); err == nil {
				lines <- line
				_, _ = io.WriteString(conn, `{"type":"ok"}`+"\n")
				_, _ = io.Copy(io.Discard, conn)
			}
			_ = conn.Close()
		}
	}()
	Knock(r.Home.Address)
	sent := func(want string, err error) {
		t.Helper()
		require.NoError(t, err)
		require.JSONEq(t, want, <-lines)
	}
	const product = `"appname":"a","uid":"u","name":"n"`
	_, err := r.Report(ctx)
	sent(`{"op":"status"}`, err)
	_, err = r.Send(ctx, []byte(`{"msgid":1}`))
	sent(`{"op":"send","message":{"msgid":1}}`, err)
	_, err = r.Act(ctx, 7, 1)
	sent(`{"op":"act","seq":7,"args":1}`, err)
	sent(`{"op":"show","seq":7,"args":{"seq":7}}`, r.Show(ctx, 7))
	sent(`{"op":"pause"}`, r.SetPaused(ctx, true))
	sent(`{"op":"resume"}`, r.SetPaused(ctx, false))
	sent(`{"op":"reload"}`, r.Reload(ctx))
	sent(`{"op":"reconnect","name":"s"}`, r.ReconnectSource(ctx, "s"))
	sent(`{"op":"dismiss","name":"s"}`, r.DismissLosses(ctx, "s"))
	sent(`{"op":"clear_rejected"}`, r.ClearRejections(ctx, ""))
	sent(`{"op":"forget",`+product+`,"seq":0}`, r.Forget(ctx, p))
	sent(`{"op":"again",`+product+`,"seq":7}`, r.DeliverAgain(ctx, p, 7))
	sent(`{"op":"allow_launch",`+product+`,"seq":0,"args":false}`, r.AllowLaunch(ctx, p, false))
	sent(`{"op":"fetch","seq":7}`, r.Fetch(ctx, 7))
	sent(`{"op":"test_toast","appname":"a"}`, r.TestToast(ctx, "a"))
	sent(`{"op":"remember","args":"x"}`, r.Remember(ctx, "x"))
	sent(`{"op":"quit"}`, r.Quit(ctx))
}
