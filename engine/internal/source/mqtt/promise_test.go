package mqtt_test

import (
	"crypto/sha256"
	"flag"
	"fmt"
	"io"
	"net"
	"slices"
	"strconv"
	"strings"
	"sync"
	"testing"
	"time"

	v5 "github.com/eclipse/paho.golang/packets"
	paho "github.com/eclipse/paho.mqtt.golang"
	"github.com/stretchr/testify/require"

	"github.com/pushpipe/pushpipe/engine"
	"github.com/pushpipe/pushpipe/engine/config"
	. "github.com/pushpipe/pushpipe/engine/enginetest"
	. "github.com/pushpipe/pushpipe/engine/internal/source/sourcetest"
	"github.com/pushpipe/pushpipe/store"
)

var backlogSize = flag.Int("backlog", 6000, "how many messages a backlog has")

func onBothVersions(t *testing.T, test func(t *testing.T, address string)) {
	t.Helper()
	t.Parallel()
	t.Run("5", func(t *testing.T) {
		t.Parallel()
		test(t, newMosquitto(t, true).tcp)
	})
	t.Run("3.1.1", func(t *testing.T) {
		t.Parallel()
		test(t, brokerOf311(t))
	})
}

// flood publishes the numbers from 1 to n, each before the padding.
func (p publisher) flood(n int, padding string) {
	var last paho.Token
	for i := 1; i <= n; i++ {
		last = p.client.Publish("alerts/disk", 1, false, strconv.Itoa(i)+padding)
		if i%500 == 0 {
			p.await(last)
		}
	}
	p.await(last)
}

// requireBodies reads up to a last message of its own, so that it sees any extra one.
func requireBodies(t *testing.T, hub *engine.WorkEngine, sender publisher, want ...string) {
	t.Helper()
	sender.publish("end")
	var got []string
	reader := diskReader(t, hub)
	for m := reader.Next(); m.Body != "end"; m = reader.Next() {
		got = append(got, strings.TrimRight(m.Body, "."))
	}
	if len(got) != len(want) { // a diff of thousands would be slow, and say no more
		t.Fatalf("got %d messages, not %d: %.200s", len(got), len(want), strings.Join(got, " "))
	}
	require.True(t, slices.Equal(want, got), "%.200s", strings.Join(got, " "))
}

func awaitResent(t *testing.T, hub *engine.WorkEngine) {
	t.Helper()
	Await(t, "the resent one", func() bool { return hub.Status().Repeated > 0 })
}

// closedHub has a session on the broker, and is away.
func closedHub(t *testing.T, source string) *engine.WorkEngine {
	t.Helper()
	hub := Hub(t, source)
	AwaitConnected(t, hub)
	require.NoError(t, hub.Close())
	return hub
}

func TestEveryLiveRetainedMessageIsNew(t *testing.T) {
	onBothVersions(t, func(t *testing.T, address string) {
		sender := newPublisher(t, address)
		hub := Hub(t, Source("mqtt", address, filter))
		AwaitConnected(t, hub)
		for _, text := range []string{"WATER", "", "WATER", "ding", "ding", "ding"} {
			sender.retain(text)
		}
		sender.await(sender.client.Publish("alerts/other", 1, false, "after them"))
		Reader(t, hub, `"appname":"alerts/other"`).Next()
		require.EqualValues(t, 6, hub.Status().New)
		require.NoError(t, hub.Close())
		sender.retain("ding")
		sender.retain("ding")
		hub = Restart(t, hub)
		awaitResent(t, hub)
		sender.retain("ding")
		requireBodies(t, hub, sender, "WATER", "WATER", "ding", "ding", "ding", "ding", "ding", "ding")
	})
}

func TestARetainedTextThatComesBackWhileAwayIsNew(t *testing.T) {
	onBothVersions(t, func(t *testing.T, address string) {
		sender := newPublisher(t, address)
		hub := Hub(t, Source("mqtt", address, filter))
		AwaitConnected(t, hub)
		sender.retain("open")
		diskReader(t, hub).Next()
		for _, text := range []string{"shut", "open"} {
			require.NoError(t, hub.Close())
			sender.await(sender.client.Publish("alerts/disk", 0, true, text)) // which no session keeps
			hub = Restart(t, hub)
			Await(t, "the resent one", func() bool { return hub.Status().New+hub.Status().Repeated > 0 })
		}
		requireBodies(t, hub, sender, "open", "shut", "open")
	})
}

func TestRetainedMarksOfFormat2StillHold(t *testing.T) {
	onBothVersions(t, func(t *testing.T, address string) {
		sender := newPublisher(t, address)
		sender.retain("full")
		h := Home(t, Source("mqtt", address, filter))
		db := Must(store.Open(t.Context(), h.Database()))(t)
		require.NoError(t, db.Update(t.Context(), func(tx *store.Tx) error {
			return tx.SetMark("office\nretained alerts/disk", fmt.Sprintf("%.12x KNOWN", sha256.Sum256([]byte("full"))))
		}))
		require.NoError(t, db.Close())
		require.Equal(t, "KNOWN", diskReader(t, Start(t, engine.Options{Home: h})).Next().MsgID)
	})
}

func TestARenamedSourceKeepsItsSession(t *testing.T) {
	onBothVersions(t, func(t *testing.T, address string) {
		sender := newPublisher(t, address)
		for before, after := range map[string]string{
			filter: filter,
			"client_id = 'desk'\nsubject = 'alerts/disk'": "client_id = 'desk'\n" + filter,
		} {
			hub := closedHub(t, Source("mqtt", address, before))
			sender.publish("waited")
			Replace(t, hub.Home().Config, strings.Replace(Source("mqtt", address, after), "office", "renamed", 1))
			hub = Restart(t, hub)
			AwaitConnected(t, hub)
			sender.publish("once")
			requireBodies(t, hub, sender, "waited", "once")
			require.NoError(t, hub.Close())
		}
	})
}

func TestADroppedFilterIsUnsubscribedAndItsBacklogKept(t *testing.T) {
	onBothVersions(t, func(t *testing.T, address string) {
		const waiting = 1500 // more than a broker has in flight
		sender := newPublisher(t, address)
		hub := closedHub(t, Source("mqtt", address, "subject = 'alerts/disk'"))
		sender.flood(waiting, "")
		Replace(t, hub.Home().Config, Source("mqtt", address, filter))
		hub = Restart(t, hub)
		AwaitConnected(t, hub)
		sender.publish("once")
		requireBodies(t, hub, sender, append(IDs(1, waiting), "once")...)
		require.Empty(t, hub.Status().Losses)
	})
}

func TestAStopOrAReconnectInABacklogRepeatsNothing(t *testing.T) {
	onBothVersions(t, func(t *testing.T, address string) {
		sender := newPublisher(t, address)
		hub := closedHub(t, Source("mqtt", address, filter))
		padding := strings.Repeat(".", 1000)
		sender.flood(*backlogSize, padding)
		for range 2 {
			hub = Restart(t, hub)
			Await(t, "a first message", func() bool { return hub.Status().New > 0 })
		}
		require.NoError(t, engine.OpReconnect.Do(t.Context(), hub, ""))
		requireEachOnce(t, hub, sender, *backlogSize)
	})
}

// requireEachOnce checks a flood in any order, since NATS redelivers late.
func requireEachOnce(t *testing.T, hub *engine.WorkEngine, sender publisher, n int) {
	t.Helper()
	reader, seen := diskReader(t, hub), map[string]bool{}
	for len(seen) < n {
		number := strings.TrimRight(reader.Next().Body, ".")
		require.False(t, seen[number], "%s came twice", number)
		seen[number] = true
	}
	sender.publish("end")
	require.Equal(t, "end", reader.Next().Body)
	require.Empty(t, hub.Status().Losses)
}

func TestAnEditInABacklogKeepsWhatWasInFlight(t *testing.T) {
	onBothVersions(t, func(t *testing.T, address string) {
		sender := newPublisher(t, address)
		hub := closedHub(t, Source("mqtt", address, "subject = 'alerts/disk'"))
		sender.flood(*backlogSize, strings.Repeat(".", 1000))
		hub = Restart(t, hub)
		Await(t, "a first message", func() bool { return hub.Status().New > 0 })
		require.NoError(t, hub.Close())
		Replace(t, hub.Home().Config, Source("mqtt", address, filter))
		hub = Restart(t, hub)
		AwaitConnected(t, hub)
		requireEachOnce(t, hub, sender, *backlogSize)
	})
}

// throttled returns the address of a link to the broker that brings this many bytes a second,
// and none while stall is locked.
func throttled(t *testing.T, address string, rate int, stall *sync.RWMutex) string {
	t.Helper()
	listener := Listen(t)
	go func() {
		for {
			client, err := listener.Accept()
			if err != nil {
				return
			}
			go throttle(t, client, strings.TrimPrefix(address, "mqtt://"), rate, stall)
		}
	}()
	return "mqtt://" + listener.Addr().String()
}

func throttle(t *testing.T, client net.Conn, address string, rate int, stall *sync.RWMutex) {
	defer client.Close()
	broker, err := new(net.Dialer).DialContext(t.Context(), "tcp", address)
	if err != nil {
		return
	}
	defer broker.Close()
	go func() { _, _ = io.Copy(broker, client) }()
	for buffer := make([]byte, 32<<10); err == nil; {
		var n int
		n, err = broker.Read(buffer)
		stall.RLock()
		_, failed := client.Write(buffer[:n])
		stall.RUnlock()
		if failed != nil {
			return
		}
		time.Sleep(time.Duration(n) * time.Second / time.Duration(rate))
	}
}

func TestABurstOverASlowLinkAllArrives(t *testing.T) {
	t.Parallel()
	const burst = 8000
	broker := newMosquitto(t, true, "max_queued_messages 1000")
	var stall sync.RWMutex
	hub := Hub(t, Source("mqtt", throttled(t, broker.tcp, 2<<20, &stall), filter))
	AwaitConnected(t, hub)
	sender := newPublisher(t, broker.tcp)
	stall.Lock() // so that it is a burst also where the sender is slow
	sender.flood(burst, strings.Repeat(".", 2000))
	stall.Unlock()
	Await(t, "all of them, with no later message to show a gap", func() bool { return hub.Status().New >= burst })
	requireBodies(t, hub, sender, IDs(1, burst)...)
	require.Empty(t, hub.Status().Losses)
}

func TestAQueueThatOverflowedIsTold(t *testing.T) {
	t.Parallel()
	broker := newMosquitto(t, true, "max_queued_messages 200")
	hub := closedHub(t, Source("mqtt", broker.tcp, filter))
	sender := newPublisher(t, broker.tcp)
	sender.flood(300, "")
	hub = Restart(t, hub)
	AwaitConnected(t, hub)
	requireBodies(t, hub, sender, IDs(1, 200)...)
	require.Len(t, hub.Status().Losses, 1)
	require.Contains(t, hub.Status().Losses[0].Cause, "its queue was full")
}

func TestQoS0IsAWarningAndAnAbsenceALoss(t *testing.T) {
	t.Parallel()
	hub := Hub(t, Source("mqtt", newMosquitto(t, true, "max_qos 0").tcp, filter))
	require.Equal(t, engine.Connected, AwaitProblem(t, hub, "grants only QoS 0").State)
	require.Empty(t, hub.Status().Losses)
	hub = Restart(t, hub)
	Await(t, "the loss", func() bool { return len(hub.Status().Losses) == 1 })
	require.Contains(t, hub.Status().Losses[0].Cause, "QoS 0")
}

// This Mosquitto does not shorten a session, so the test plays a broker that does, as RabbitMQ would.
func TestAShortSessionIsAWarningAndAnExpiryIsKept(t *testing.T) {
	t.Parallel()
	listener := Listen(t)
	hub := Hub(t, Source("mqtt", "mqtt://"+listener.Addr().String(), filter))
	greet := func() net.Conn {
		conn := Must(listener.Accept())(t)
		t.Cleanup(func() { _ = conn.Close() })
		Must(v5.ReadPacket(conn))(t)
		Must((&v5.Connack{Properties: &v5.Properties{SessionExpiryInterval: new(uint32(86400))}}).WriteTo(conn))(t)
		subscribe := Must(v5.ReadPacket(conn))(t)
		Must((&v5.Suback{PacketID: subscribe.PacketID(), Reasons: []byte{1}, Properties: &v5.Properties{}}).WriteTo(conn))(t)
		return conn
	}
	conn := greet()
	Must((&v5.Publish{Topic: "alerts/disk", Payload: []byte("soon stale"), Properties: &v5.Properties{MessageExpiry: new(uint32(3600))}}).WriteTo(conn))(t)
	diskReader(t, hub).Next()
	require.InDelta(t, time.Now().Unix()+3600, History(t, hub.Store(), store.Query{})[0].ExpiresAt, Patience.Seconds())
	AwaitProblem(t, hub, "only for a short absence (24h")

	// The session is gone, which is told even though the subject has changed meanwhile.
	require.NoError(t, hub.Close())
	Replace(t, hub.Home().Config, Source("mqtt", "mqtt://"+listener.Addr().String(), "subject = '#'"))
	hub = Restart(t, hub)
	greet()
	Await(t, "the loss", func() bool { return len(hub.Status().Losses) == 1 })
}

func TestATestTakesNoShareOfASharedSubscription(t *testing.T) {
	t.Parallel()
	const shared = "$share/desks/alerts/#"
	address := newMosquitto(t, true).tcp
	hub := Hub(t, Source("mqtt", address, fmt.Sprintf("subject = %q", shared)))
	AwaitConnected(t, hub)
	sender := newPublisher(t, address)
	tried := make(chan engine.Trial, 1)
	go func() { tried <- Try(t, config.Source{Kind: config.MQTT, URL: address, Subject: shared}) }()
	sent := 0
	for ; len(tried) == 0; time.Sleep(20 * time.Millisecond) {
		sent++
		sender.publish(strconv.Itoa(sent))
	}
	require.Positive(t, (<-tried).Messages)
	requireBodies(t, hub, sender, IDs(1, sent)...)
}
