package mqtt_test

import (
	"bufio"
	"net"
	"strings"
	"testing"

	v5 "github.com/eclipse/paho.golang/packets"
	"github.com/stretchr/testify/require"

	"github.com/pushpipe/pushpipe/engine/config"
	. "github.com/pushpipe/pushpipe/engine/enginetest"
	. "github.com/pushpipe/pushpipe/engine/internal/source/sourcetest"
	"github.com/pushpipe/pushpipe/store"
)

func TestSeveralFiltersGiveEachMessageOnceAndADroppedOneNone(t *testing.T) {
	onBothVersions(t, func(t *testing.T, address string) {
		sender := newPublisher(t, address)
		hub := closedHub(t, Source("mqtt", address, "subject = 'ci'\nsubjects = ['home/+/door', 'home/hall/#', 'home/hall/lamp', 'end']"))
		var want []string
		expect := func(topics, wanted string) {
			hub = Restart(t, hub)
			AwaitConnected(t, hub)
			for topic := range strings.FieldsSeq(topics + " end") {
				sender.await(sender.client.Publish(topic, 1, false, "text"))
			}
			want = append(want, strings.Fields(wanted+" end")...)
			Await(t, "the messages", func() bool { return len(History(t, hub.Store(), store.Query{})) >= len(want) })
			var got []string
			for _, m := range History(t, hub.Store(), store.Query{OldestFirst: true}) {
				got = append(got, m.App)
			}
			require.ElementsMatch(t, want, got)
			require.NoError(t, hub.Close())
		}
		expect("ci home/hall/door home/attic/lamp home/attic/door home/hall/lamp other", "ci home/hall/door home/attic/door home/hall/lamp")
		Replace(t, hub.Home().Config, Source("mqtt", address, "subjects = ['home/hall/lamp', 'end']"))
		expect("ci home/hall/door home/hall/lamp", "home/hall/lamp")
	})
}

func TestAListWithCommasGetsAHint(t *testing.T) {
	address := newMosquitto(t, true).tcp
	err := Check(t, config.Source{Kind: config.MQTT, URL: address, Subject: "a/#,b/#"})
	require.ErrorContains(t, err, "The topic filter is not valid (a/#,b/#)")

	hub := Hub(t, Source("mqtt", address, "subject = 'a,b'"))
	AwaitProblem(t, hub, "repeat --subject")
	sender := newPublisher(t, address)
	sender.await(sender.client.Publish("a,b", 1, false, "it was meant"))
	Await(t, "the hint to go", func() bool { return FirstSource(hub).Problem == nil })
}

// scriptedBroker hangs up on the first connection. It answers the next one's
// packets with the replies, if that speaks version 5.
func scriptedBroker(t *testing.T, replies ...[]byte) string {
	t.Helper()
	listener := Listen(t)
	answer := func(conn net.Conn) {
		defer conn.Close()
		reader := bufio.NewReader(conn)
		for _, reply := range replies {
			packet, err := v5.ReadPacket(reader)
			if err != nil {
				return
			}
			if connect, ok := packet.Content.(*v5.Connect); ok && connect.ProtocolVersion != 5 {
				return
			}
			_, _ = conn.Write(reply)
		}
		_, _ = reader.Discard(1 << 20) // until the hub hangs up
	}
	go func() {
		for first := true; ; first = false {
			conn, err := listener.Accept()
			switch {
			case err != nil:
				return
			case first:
				_ = conn.Close()
			default:
				go answer(conn)
			}
		}
	}()
	return "mqtt://" + listener.Addr().String()
}

func TestReasonCodesAreExplainedAndOneHangUpKeepsVersion5(t *testing.T) {
	connack := func(code byte) []byte { return []byte{v5.CONNACK << 4, 3, 0, code, 0} }
	suback := func(code byte) []byte { return []byte{v5.SUBACK << 4, 4, 0, 1, 0, code} }
	disconnect := func(code byte) []byte { return []byte{v5.DISCONNECT << 4, 1, code} }
	for want, replies := range map[string][][]byte{
		"refused the login (MQTT 0x87 not authorized)":                      {connack(0), disconnect(0x87)},
		"A limit of the broker was reached (MQTT 0x97 quota exceeded)":      {connack(0x97)},
		"ended the connection (MQTT 0xa2 wildcards not supported)":          {connack(0), disconnect(0xa2)},
		"refused the topic filter (a/#: MQTT 0xa2 wildcards not supported)": {connack(0), suback(0xa2)},
	} {
		require.ErrorContains(t, Check(t, config.Source{Kind: config.MQTT, URL: scriptedBroker(t, replies...), Subject: "a/#"}), want)
	}
}

func TestWhatWaitsOnlyForAWidenedFilterIsLeftOutAfterAnEdit(t *testing.T) {
	onBothVersions(t, func(t *testing.T, address string) {
		hub := closedHub(t, Source("mqtt", address, "subjects = ['home/+/door', 'home/hall/#']"))
		sender := newPublisher(t, address)
		for _, topic := range []string{"home/attic/lamp", "home/hall/lamp", "home/attic/door"} {
			sender.await(sender.client.Publish(topic, 1, false, "text"))
		}
		Replace(t, hub.Home().Config, Source("mqtt", address, "subject = 'home/+/door'"))
		hub = Restart(t, hub)
		Await(t, "the last", func() bool { return len(History(t, hub.Store(), store.Query{App: "home/attic/door"})) > 0 })
		var got []string
		for _, m := range History(t, hub.Store(), store.Query{OldestFirst: true}) {
			got = append(got, m.App)
		}
		require.Equal(t, []string{"home/hall/lamp", "home/attic/door"}, got)
	})
}
