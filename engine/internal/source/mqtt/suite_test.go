package mqtt_test

import (
	"bufio"
	"context"
	"crypto/rand"
	"fmt"
	"io"
	"net"
	"os/exec"
	"path/filepath"
	"strconv"
	"strings"
	"testing"

	paho "github.com/eclipse/paho.mqtt.golang"
	"github.com/stretchr/testify/require"

	"github.com/pushpipe/pushpipe/engine/config"
	. "github.com/pushpipe/pushpipe/engine/enginetest"
	. "github.com/pushpipe/pushpipe/engine/internal/source/sourcetest"
)

func TestMain(m *testing.M) { Main(m) }

func TestSuiteMQTT5(t *testing.T) { RunSuite(t, mosquittoServer) }

func TestSuiteMQTT311(t *testing.T) {
	RunSuite(t, func(t *testing.T) Server {
		server := mosquittoServer(t)
		address := refuseVersion5(t, server.Source.URL)
		server.Source.URL, server.Aliases[0].URL, server.Other.Source.URL = address, address, address
		return server
	})
}

// Of the subscribers to a shared filter, only one gets each message.
func TestSuiteMQTTShared(t *testing.T) {
	RunScenarios(t, func(t *testing.T) Server {
		server := mosquittoServer(t)
		server.Source.Subject = "$share/desks/" + server.Source.Subject
		return server
	}, "EditToAlias", "TestBesideSource")
}

func TestSuiteMQTTOnRabbitMQ(t *testing.T) {
	rabbit := StartRabbitMQ(t)
	RunSuite(t, func(t *testing.T) Server {
		prefix := rand.Text()
		server := brokerServer(&suiteClient{t: t, address: rabbit.MQTT}, prefix)
		server.Sessions = func() int { return rabbit.Queues(t, prefix) }
		server.Unordered = true // what it takes back from an earlier connection can come after newer messages
		return server
	})
}

// brokerServer has what all brokers share. Its topics start with prefix.
func brokerServer(client *suiteClient, prefix string) Server {
	source := func(filter string) config.Source {
		return config.Source{Kind: config.MQTT, URL: client.address, Subject: prefix + filter, User: "guest", Password: "guest"}
	}
	topic := func(name string) Stream {
		return Stream{Source: source(name), Publish: func(payload string) { client.publish(prefix+name, payload) }}
	}
	client.connect()
	return Server{Stream: topic("/door"), Retention: UntilAcked, Aliases: []config.Source{source("/#")}, Other: new(topic("/disk"))}
}

const suiteMosquitto = `user root
allow_anonymous true
max_queued_messages 0
set_tcp_nodelay true
sys_interval 1
listener %s 127.0.0.1
`

func mosquittoServer(t *testing.T) Server {
	t.Helper()
	program, port, file := Program(t, "mosquitto"), FreePort(t), filepath.Join(TempDir(t), "mosquitto.conf")
	Replace(t, file, fmt.Sprintf(suiteMosquitto, port))
	start := func() (stop func()) {
		return StartProgram(t, exec.CommandContext(t.Context(), program, "-c", file), port)
	}
	stop := start()
	client := &suiteClient{t: t, address: "mqtt://127.0.0.1:" + port}
	server := brokerServer(client, "alerts")
	server.Drop = func() { // it keeps nothing over a restart
		stop()
		start()
		client.connect()
	}
	server.Sessions = func() int {
		client.read("$SYS/broker/uptime", 2) // the second comes with fresh figures
		return Must(strconv.Atoi(client.read("$SYS/broker/clients/total", 1)))(t)
	}
	return server
}

type suiteClient struct {
	t       *testing.T
	address string
	paho    paho.Client
}

func (c *suiteClient) connect() {
	client := paho.NewClient(paho.NewClientOptions().AddBroker(c.address).SetUsername("guest").SetPassword("guest").SetAutoReconnect(false))
	c.await(client.Connect())
	c.t.Cleanup(func() { client.Disconnect(0) })
	c.paho = client
}

func (c *suiteClient) await(token paho.Token) {
	require.True(c.t, token.WaitTimeout(Patience))
	require.NoError(c.t, token.Error())
}

func (c *suiteClient) publish(topic, payload string) {
	c.await(c.paho.Publish(topic, 1, false, payload))
}

// read returns the nth message of a topic.
func (c *suiteClient) read(topic string, n int) string {
	var received Log
	c.await(c.paho.Subscribe(topic, 0, func(_ paho.Client, m paho.Message) { received.Append(string(m.Payload())) }))
	defer func() { c.await(c.paho.Unsubscribe(topic)) }()
	ctx, cancel := context.WithTimeout(c.t.Context(), Patience)
	defer cancel()
	for _, payload := range received.Follow(ctx, n-1) {
		return payload
	}
	c.t.Fatalf("nothing came on %s", topic)
	return ""
}

// refuseVersion5 makes a broker look like one of 3.1.1, and returns its new URL.
func refuseVersion5(t *testing.T, address string) string {
	t.Helper()
	const connectHeader, badVersion = 12, "\x20\x02\x00\x01"
	relay := func(client net.Conn) {
		incoming := bufio.NewReader(client)
		if header, _ := incoming.Peek(connectHeader); strings.Contains(string(header), "MQTT\x05") {
			_, _ = io.WriteString(client, badVersion)
			return
		}
		broker, err := new(net.Dialer).DialContext(t.Context(), "tcp", strings.TrimPrefix(address, "mqtt://"))
		if err == nil {
			Relay(client, incoming, broker, broker)
		}
	}
	return "mqtt://" + Accept(t, relay)
}
