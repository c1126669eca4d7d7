package sourcetest

import (
	"os"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/pushpipe/pushpipe/engine"
	"github.com/pushpipe/pushpipe/engine/config"
	"github.com/pushpipe/pushpipe/engine/enginetest"
)

// absence misses more than two pages of any server's listing.
func absence(f *fixture) {
	f.start()
	f.sync()
	f.stop()
	f.publishWhileAway(f.next(450)...)
	f.start()
	f.check()
}

func kill(f *fixture) {
	f.skipUnless(f.Retention != LiveOnly, "the server keeps nothing")
	f.skipUnless(f.Retention != UntilAcked || !enginetest.Wine, "under Wine, a queue can go on delivering to a killed process")
	// A queue resends what was stored but not yet acknowledged, and only a msgid tells that.
	f.withMsgIDs = f.withMsgIDs || f.Retention == UntilAcked
	f.start()
	f.stop()
	for _, delay := range []time.Duration{0, 5 * time.Millisecond, 25 * time.Millisecond} {
		f.publish(f.next(20)...)
		killWhileStoring(f.t, f.home, delay, func() { f.publish(f.next(1)...) })
	}
	f.start()
	f.check()
}

// stopInBacklog stops the hub each time that it has begun to store.
func stopInBacklog(f *fixture) {
	f.skipUnless(f.Retention != LiveOnly, "the server keeps nothing")
	const stops, backlog, size = 3, 400, 1000
	f.start()
	f.stop()
	for range stops {
		f.publish(padded(f.next(backlog), size)...)
		f.start()
		f.await("a message", func() bool { return f.hub.Status().New > 0 })
		f.stop()
	}
	f.start()
	f.check()
}

func padded(texts []string, size int) []string {
	for i, text := range texts {
		texts[i] = text + strings.Repeat(" ", size-len(text)-1) + "."
	}
	return texts
}

// reusedMsgID follows a body's own msgid, and then the cure that Rejected offers for it.
func reusedMsgID(f *fixture) {
	f.skipUnless(f.Source.ReadsFrames(), "a body names no msgid")
	versions := []string{"packed", "shipped", "packed", "shipped", "delivered"}
	f.start()
	for _, text := range versions {
		f.Publish(frameWithMsgID("order-1", text))
	}
	f.want = []string{"packed"}
	f.checkStored()
	var rejected []string
	for r, err := range f.hub.Reader().Rejected(f.t.Context(), f.Source.Name, 0) {
		require.NoError(f.t, err)
		rejected = append(rejected, r.Input)
	}
	require.Len(f.t, rejected, 2, "each other version stands under Rejected once")
	require.Contains(f.t, strings.Join(rejected, ""), "shipped")
	require.Contains(f.t, strings.Join(rejected, ""), "delivered")

	require.NoError(f.t, engine.OpClearRejections.Do(f.t.Context(), f.hub, ""))
	cured := f.Source
	cured.Identify = "id+content"
	f.withMsgIDs = true
	f.edit(cured)
	// A list's cursor can lag behind the live messages. Its replay then brings the versions that were left out.
	before := len(f.want)
	f.sync()
	f.want = slices.Insert(f.want, before, f.replayedVersions(before)...)
	for _, text := range versions {
		f.Publish(frameWithMsgID("order-2", text))
	}
	f.want = append(f.want, "packed", "shipped", "delivered")
	f.checkStored()
}

// replayedVersions returns the rejected versions that are stored from an index on, each once.
func (f *fixture) replayedVersions(from int) []string {
	stored := f.stored()[from:]
	return slices.DeleteFunc([]string{"shipped", "delivered"}, func(text string) bool { return !slices.Contains(stored, text) })
}

func reusedTransportID(f *fixture) {
	f.skipUnless(f.PublishWithID != nil, "a sender cannot choose the transport's id")
	const id = "order-1"
	f.start()
	for _, text := range []string{"packed", "shipped", "packed"} {
		f.PublishWithID(id, f.payload(text))
	}
	f.want = []string{"packed", "shipped"}
	f.check()
	f.stop()
	f.start()
	for _, text := range []string{"shipped", "delivered"} {
		f.PublishWithID(id, f.payload(text))
	}
	f.want = append(f.want, "delivered")
	f.check()
	for _, m := range f.history() {
		require.Equal(f.t, !strings.HasPrefix(m.Body, "marker"), strings.HasPrefix(m.MsgID, id), "%s has the msgid %s", m.Body, m.MsgID)
	}
}

func equalTexts(f *fixture) {
	f.start()
	f.publish("ding", "ding", "dong", "ding")
	f.check()
	f.stop()
	f.publishWhileAway("ding", "ding")
	f.start()
	f.publish("ding")
	f.check()
}

// editToAlias makes nothing come again, nothing come twice, and loses nothing that was waiting.
func editToAlias(f *fixture) {
	f.skipUnless(len(f.Aliases) > 0, "only one config reads the stream")
	first := f.Source
	f.start()
	f.publish(f.next(3)...)
	f.check()
	for _, alias := range f.Aliases {
		f.edit(alias)
		f.publish(f.next(3)...)
		f.check()
	}
	f.stop()
	f.publishWhileAway(f.next(3)...)
	f.configure(first)
	f.start()
	f.check()
}

// editToOtherStream goes to a shorter stream, all of which the old checkpoint would skip.
func editToOtherStream(f *fixture) {
	f.skipUnless(f.Other != nil, "the server has one stream")
	f.start()
	f.publish(f.next(10)...)
	f.check()
	publishToFirst := f.Publish
	f.Publish, f.Unacked = f.Other.Publish, nil
	if f.Retention == Always {
		f.publish(f.next(3)...)
	}
	f.edit(f.Other.Source)
	f.check()
	publishToFirst(f.payload("unsubscribed"))
	f.publish(f.next(3)...)
	f.check()
}

// restore puts an older copy of the database in place, as docs/database.md says.
func restore(f *fixture) {
	backup := filepath.Join(enginetest.TempDir(f.t), "backup.db")
	f.start()
	f.publish(f.next(5)...)
	f.check()
	require.NoError(f.t, f.hub.Reader().Backup(f.t.Context(), backup))
	inBackup := slices.Clone(f.want)
	f.publish(f.next(5)...)
	f.check()
	f.stop()
	sessions := f.sessions()
	if f.Retention != Always {
		f.want = inBackup
	}
	f.publishWhileAway(f.next(5)...)

	for _, suffix := range []string{"-wal", "-shm"} {
		_ = os.Remove(f.home.Database() + suffix) // a clean stop may have left none
	}
	require.NoError(f.t, os.Rename(backup, f.home.Database()))
	f.start()
	f.check()
	f.stop()
	f.awaitSessions(sessions)
}

func (f *fixture) sessions() int {
	if f.Sessions == nil {
		return 0
	}
	return f.Sessions()
}

// awaitSessions waits, since a server may take a moment to notice that a client has gone.
func (f *fixture) awaitSessions(want int) {
	enginetest.Await(f.t, "as many sessions on the server as before", func() bool { return f.sessions() == want })
}

// testBesideSource tests the source while the hub reads it, and while messages wait for the hub.
func testBesideSource(f *fixture) {
	test := func() error { return engine.CheckSource(f.t.Context(), config.File(f.home.Config), f.Source) }
	f.start()
	f.check()
	f.stop()
	sessions := f.sessions()
	f.publishWhileAway(f.next(5)...)
	require.NoError(f.t, test())
	f.awaitSessions(sessions)

	f.start()
	result := make(chan error, 1)
	go func() { result <- test() }()
	// A test listens for 500 ms. RabbitMQ may never confirm a message that is sent just as a subscriber leaves.
	for began := time.Now(); time.Since(began) < 400*time.Millisecond; {
		f.publish(f.next(1)...)
		time.Sleep(20 * time.Millisecond)
	}
	require.NoError(f.t, <-result)
	f.awaitSessions(sessions)
	f.check()
	require.NotContains(f.t, ReadLog(f.t, f.hub), "source is offline")
}

// slowLink has a message that takes three heartbeats to arrive. A source that took
// that for silence would connect again and again, and never get it.
func slowLink(f *fixture) {
	const rate = 250_000
	slow := f.Source
	slow.URL = NewSlowLink(f.t, slow.URL, rate).URL
	// A busy machine can still miss so short a heartbeat, and the reconnect must then do no harm.
	if f.Retention != LiveOnly {
		slow.Heartbeat = "1s"
		f.withMsgIDs = true
	}
	f.configure(slow)
	f.start()
	f.publish(padded(f.next(50), 2000)...)
	f.publish(padded(f.next(1), 3*rate)...)
	f.publish(padded(f.next(50), 2000)...)
	f.check()
}

func dropped(f *fixture) {
	f.skipUnless(f.Drop != nil, "the protocol cannot tell what was dropped")
	f.start()
	f.check()
	f.stop()
	f.publishUnwanted(f.next(5)...)
	f.Drop()
	f.start()
	f.await("the loss", func() bool { return len(f.hub.Status().Losses) > 0 })
	f.checkStored()
	losses := f.hub.Status().Losses
	require.Len(f.t, losses, 1)
	require.Equal(f.t, f.Source.Name, losses[0].Source)
	require.LessOrEqual(f.t, losses[0].From, losses[0].To)

	require.NoError(f.t, engine.OpDismissLosses.Do(f.t.Context(), f.hub, ""))
	f.stop()
	f.start()
	f.check() // it is told once
}
