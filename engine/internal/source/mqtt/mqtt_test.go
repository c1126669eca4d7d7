package mqtt_test

import (
	"bufio"
	"fmt"
	"net"
	"os/exec"
	"path/filepath"
	"strings"
	"sync"
	"testing"
	"time"

	paho "github.com/eclipse/paho.mqtt.golang"
	"github.com/nats-io/nats-server/v2/server"
	"github.com/stretchr/testify/require"

	"github.com/pushpipe/pushpipe/engine"
	"github.com/pushpipe/pushpipe/engine/config"
	. "github.com/pushpipe/pushpipe/engine/enginetest"
	. "github.com/pushpipe/pushpipe/engine/internal/source/sourcetest"
	"github.com/pushpipe/pushpipe/engine/internal/source/sourcetest/natstest"
)

const filter = "subject = 'alerts/#'\n"

const mosquittoConfig = `user root
per_listener_settings false
allow_anonymous %t
max_queued_messages 0
set_tcp_nodelay true
listener %[2]s 127.0.0.1
%[6]s
listener %[3]s 127.0.0.1
certfile %[4]s
keyfile %[4]s
listener %[5]s 127.0.0.1
protocol websockets
socket_domain ipv4
`

// mosquitto is the real one. It keeps nothing over a restart.
type mosquitto struct {
	tcp, tls, ws, caFile string
	config               string
	stop                 func()
}

// newMosquitto has no limit on its queues, unless settings give one.
func newMosquitto(t *testing.T, anonymous bool, settings ...string) *mosquitto {
	t.Helper()
	m := &mosquitto{config: filepath.Join(TempDir(t), "mosquitto.conf")}
	_, m.caFile = Certificate(t, time.Hour)
	var ports [3]string
	listeners := []net.Listener{Listen(t), Listen(t), Listen(t)}
	for i, listener := range listeners {
		_, ports[i], _ = net.SplitHostPort(listener.Addr().String())
		require.NoError(t, listener.Close())
	}
	m.tcp, m.tls, m.ws = "mqtt://127.0.0.1:"+ports[0], "mqtts://127.0.0.1:"+ports[1], "ws://127.0.0.1:"+ports[2]
	Replace(t, m.config, fmt.Sprintf(mosquittoConfig, anonymous, ports[0], ports[1], m.caFile, ports[2], strings.Join(settings, "\n")))
	m.start(t)
	return m
}

func (m *mosquitto) start(t *testing.T) {
	t.Helper()
	cmd := exec.CommandContext(t.Context(), Tool(t, "mosquitto"), "-c", m.config)
	log := bufio.NewScanner(Must(cmd.StderrPipe())(t))
	require.NoError(t, cmd.Start())
	m.stop = sync.OnceFunc(func() {
		_ = cmd.Process.Kill()
		_ = cmd.Wait()
	})
	t.Cleanup(m.stop)
	for !strings.HasSuffix(log.Text(), " running") {
		require.True(t, log.Scan(), "mosquitto did not start")
	}
	go func() {
		for log.Scan() {
			continue
		}
	}()
}

type publisher struct {
	t      *testing.T
	client paho.Client
}

func newPublisher(t *testing.T, address string) publisher {
	t.Helper()
	p := publisher{t, paho.NewClient(paho.NewClientOptions().AddBroker(address).SetAutoReconnect(false))}
	p.await(p.client.Connect())
	t.Cleanup(func() { p.client.Disconnect(0) })
	return p
}

func (p publisher) await(token paho.Token) {
	require.True(p.t, token.WaitTimeout(Patience))
	require.NoError(p.t, token.Error())
}

func (p publisher) publish(text string) { p.await(p.client.Publish("alerts/disk", 1, false, text)) }
func (p publisher) retain(text string)  { p.await(p.client.Publish("alerts/disk", 1, true, text)) }

func diskReader(t *testing.T, hub *engine.WorkEngine) *Product {
	t.Helper()
	return Reader(t, hub, `"appname":"alerts/disk"`)
}

func TestMQTTOverTLSAndWebSocket(t *testing.T) {
	broker := newMosquitto(t, true)
	sender := newPublisher(t, broker.tcp)
	long := strings.Repeat("磁盘已满", 20_000)
	for _, address := range []string{broker.tls, broker.ws} {
		hub := Hub(t, Source("mqtt", address, filter+fmt.Sprintf("ca_file = %q", broker.caFile)))
		AwaitConnected(t, hub)
		sender.publish(long)
		sender.publish(long)
		require.Equal(t, []string{long, long}, Bodies(diskReader(t, hub), 2), address)
	}
	require.ErrorContains(t, Check(t, config.Source{Kind: config.MQTT, URL: broker.tls, Subject: "#"}), "unknown authority")
}

// brokerOf311 is NATS, which speaks only that version.
func brokerOf311(t *testing.T) string {
	t.Helper()
	broker := natstest.Start(t, server.Options{ServerName: "mqtt", MQTT: server.MQTTOpts{Host: "127.0.0.1", Port: -1, AckWait: 10 * time.Second}})
	return fmt.Sprintf("mqtt://127.0.0.1:%d", Must(broker.Varz(nil))(t).MQTT.Port)
}

func TestMQTTWithABrokerOf311(t *testing.T) {
	address := brokerOf311(t)
	hub := Hub(t, Source("mqtt", address, filter))
	AwaitConnected(t, hub)
	require.NoError(t, hub.Close())
	sender := newPublisher(t, address)
	for _, text := range IDs(1, 450) {
		sender.publish(text)
	}
	require.Equal(t, IDs(1, 450), Bodies(diskReader(t, Restart(t, hub)), 450))
}

func TestARetainedMessageIsNewOnceAndAgainIfItsTextChanges(t *testing.T) {
	for _, address := range []string{brokerOf311(t), newMosquitto(t, true).tcp} {
		sender := newPublisher(t, address)
		sender.retain("full")
		hub := Hub(t, Source("mqtt", address, filter))
		sees := func(want ...string) {
			AwaitConnected(t, hub)
			require.Equal(t, want, Bodies(diskReader(t, hub), len(want)), address)
		}
		restart := func() {
			hub = Restart(t, hub)
			Await(t, "the retained one", func() bool { return hub.Status().Repeated == 1 })
		}
		sees("full")
		restart()
		sender.publish("not retained")
		sees("full", "not retained")
		restart()
		sender.retain("ok")
		sees("full", "not retained", "ok")
		restart()
		sender.retain("full")
		sees("full", "not retained", "ok", "full")
	}
}

func TestASessionThatTheBrokerLostIsTold(t *testing.T) {
	broker := newMosquitto(t, true)
	hub := Hub(t, Source("mqtt", broker.tcp, filter))
	AwaitConnected(t, hub)
	broker.stop()
	broker.start(t)
	Await(t, "the loss", func() bool { return len(hub.Status().Losses) == 1 })
	require.Contains(t, hub.Status().Losses[0].Cause, "The broker lost the session")
}

func TestATestLeavesTheRealSessionAlone(t *testing.T) {
	broker := newMosquitto(t, true)
	hub := Hub(t, Source("mqtt", broker.tcp, filter+"client_id = 'desk'"))
	AwaitConnected(t, hub)
	require.NoError(t, hub.Close())
	newPublisher(t, broker.tcp).publish("waiting")
	require.NoError(t, Check(t, config.Source{Kind: config.MQTT, URL: broker.tcp, Subject: "alerts/#", ClientID: "desk"}))
	require.Equal(t, "waiting", diskReader(t, Restart(t, hub)).Next().Body)
}

func TestMQTTFailuresNameTheirCause(t *testing.T) {
	broker := newMosquitto(t, false)
	require.ErrorContains(t, Check(t, config.Source{Kind: config.MQTT, URL: broker.tcp, Subject: "#"}), "refused the login")
	require.ErrorContains(t, Check(t, config.Source{Kind: config.MQTT, URL: strings.Replace(broker.tls, "mqtts", "mqtt", 1), Subject: "#"}), "does not speak MQTT here")
	require.Equal(t, config.MQTT, Try(t, config.Source{URL: broker.ws}).Proposal.Kind)
}
