package websocket_test

import (
	"crypto/rand"
	"fmt"
	"net/http"
	"strconv"
	"testing"
	"time"

	"github.com/gorilla/websocket"
	"github.com/stretchr/testify/require"

	"github.com/pushpipe/pushpipe/engine/config"
	. "github.com/pushpipe/pushpipe/engine/enginetest"
	. "github.com/pushpipe/pushpipe/engine/internal/source/sourcetest"
)

func TestMain(m *testing.M) { Main(m) }

func TestSuiteReplayAndAck(t *testing.T) {
	RunSuite(t, func(t *testing.T) Server {
		alice, bob := newAckServer(), newAckServer()
		source := config.Source{Kind: config.WebSocket, URL: Serve(t, alice.ServeHTTP), Ack: true}
		return Server{
			Stream:     Stream{Source: source, Publish: alice.Append},
			Retention:  UntilAcked,
			NeedsMsgID: true,
			Other:      &Stream{Source: config.Source{Kind: config.WebSocket, URL: Serve(t, bob.ServeHTTP), Ack: true}, Publish: bob.Append},
			Unacked:    alice.unacked,
		}
	})
}

func TestSuiteCursor(t *testing.T) {
	RunSuite(t, func(t *testing.T) Server {
		topics := cursorServer{"orders": {}, "invoices": {}}
		address := Serve(t, topics.ServeHTTP)
		source := func(rest string) config.Source {
			return config.Source{Kind: config.WebSocket, URL: address + rest + "&since={{cursor}}", Identify: "arrival", Fields: config.Fields{Cursor: "offset"}}
		}
		return Server{
			Stream:    Stream{Source: source("/push?topic=orders"), Publish: topics["orders"].Append},
			Retention: Always,
			Aliases:   []config.Source{source("/push/?topic=orders"), source("/push?topic=orders&token=new")},
			Other:     &Stream{Source: source("/push?topic=invoices"), Publish: topics["invoices"].Append},
		}
	})
}

func TestSuiteLiveOnly(t *testing.T) {
	RunSuite(t, func(t *testing.T) Server {
		server := new(liveServer)
		source := config.Source{Kind: config.WebSocket, URL: Serve(t, server.ServeHTTP), Identify: "arrival"}
		return Server{Stream: Stream{Source: source, Publish: server.Append}}
	})
}

func TestSuiteSocketIO(t *testing.T) {
	address := startNode(t, "socketio_queue.js", "socket.io")
	RunSuite(t, func(t *testing.T) Server {
		stream := func(queue string) Stream {
			return Stream{
				Source:  config.Source{Kind: config.WebSocket, Protocol: config.SocketIO, URL: queue},
				Publish: func(payload string) { Request(t, http.MethodPost, queue, payload) },
			}
		}
		queue := address + "/" + rand.Text()
		return Server{
			Stream:    stream(queue),
			Retention: UntilAcked,
			Other:     new(stream(queue + "-other")),
			Unacked:   func() int { return Must(strconv.Atoi(Request(t, http.MethodGet, queue, "")))(t) },
		}
	})
}

func stompStream(address, destination, hello string, publish func(destination, id, payload string)) Stream {
	return Stream{
		Source: config.Source{
			Kind: config.WebSocket, Protocol: config.STOMP, URL: address, Subject: destination, Hello: hello, User: "guest", Password: "guest",
		},
		Publish: func(payload string) { publish(destination, "", payload) },
	}
}

func stompServer(address, destination, hello string, publish func(destination, id, payload string)) Server {
	return Server{
		Stream:        stompStream(address, destination, hello, publish),
		Retention:     UntilAcked,
		Other:         new(stompStream(address, destination+"-other", hello, publish)),
		PublishWithID: func(id, payload string) { publish(destination, id, payload) },
	}
}

const durableTopic = "durable:true\nauto-delete:false"

func stompStandIn(destination, hello string) func(*testing.T) Server {
	return func(t *testing.T) Server {
		broker := newRabbitStandIn()
		server := stompServer(Serve(t, broker.ServeHTTP), destination, hello, broker.publish)
		server.Sessions, server.Unacked = broker.queueCount, broker.unacked
		return server
	}
}

func TestSuiteSTOMP(t *testing.T) { RunSuite(t, stompStandIn("/queue/alice", "")) }

// The queue of a durable subscription is found again only by the subscription's id.
func TestSuiteSTOMPDurableTopic(t *testing.T) {
	RunScenarios(t, stompStandIn("/topic/alice", durableTopic), "EditToOtherStream", "Restore", "TestBesideSource")
}

func TestSuiteSTOMPOnRabbitMQ(t *testing.T) {
	rabbit := StartRabbitMQ(t)
	for name, hello := range map[string]string{"queue": "", "topic": durableTopic} {
		t.Run(name, func(t *testing.T) {
			RunSuite(t, func(t *testing.T) Server {
				key := rand.Text()
				server := stompServer(rabbit.STOMP, "/"+name+"/"+key, hello, stompPublisher(t, rabbit.STOMP))
				server.Sessions = func() int { return rabbit.Queues(t, key) }
				return server
			})
		})
	}
}

func stompPublisher(t *testing.T, address string) func(destination, id, payload string) {
	t.Helper()
	dialer := websocket.Dialer{Subprotocols: []string{"v12.stomp"}}
	conn, response, err := dialer.DialContext(t.Context(), address, nil)
	require.NoError(t, err)
	require.NoError(t, response.Body.Close())
	t.Cleanup(func() { _ = conn.Close() })
	ask := func(frame, answer string) {
		require.NoError(t, conn.WriteMessage(websocket.TextMessage, []byte(frame)))
		require.NoError(t, conn.SetReadDeadline(time.Now().Add(Patience)))
		_, reply, err := conn.ReadMessage()
		require.NoError(t, err)
		require.Contains(t, string(reply), answer)
	}
	ask("CONNECT\naccept-version:1.2\nhost:/\nlogin:guest\npasscode:guest\n\n\x00", "CONNECTED")
	return func(destination, id, payload string) {
		headers := "receipt:sent\ndestination:" + destination
		if id != "" {
			headers += "\namqp-message-id:" + id
		}
		ask(fmt.Sprintf("SEND\n%s\n\n%s\x00", headers, payload), "RECEIPT")
	}
}
