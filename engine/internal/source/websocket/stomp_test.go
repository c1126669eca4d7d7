package websocket_test

import (
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/pushpipe/pushpipe/engine"
	"github.com/pushpipe/pushpipe/engine/config"
	. "github.com/pushpipe/pushpipe/engine/enginetest"
	. "github.com/pushpipe/pushpipe/engine/internal/source/sourcetest"
)

const stompSource = "protocol = 'stomp'\nsubject = '/queue/alice'\n"

func TestSTOMPIsFoundFromItsURL(t *testing.T) {
	trial := Try(t, config.Source{URL: Serve(t, newRabbitStandIn().ServeHTTP)})
	require.Equal(t, config.STOMP, trial.Proposal.Protocol)
	require.ErrorContains(t, trial.Problem, "needs a destination")
}

func TestSTOMP11WithHeartbeatsAndFramesCutAnywhere(t *testing.T) {
	backend := NewBackend(t)
	hub := Hub(t, backend.Source(stompSource+"user = 'alice'\npassword = 'pa:ss'\nhello = 'host:shop'\nheartbeat = '1s'"))
	conn := backend.Accept()
	require.Equal(t, "CONNECT\naccept-version:1.1,1.2\nheart-beat:1000,0\nhost:shop\nlogin:alice\npasscode:pa:ss\n\n\x00", conn.Read())
	conn.Send("CONNECTED\nversion:1.1\nheart-beat:0,1000\n\n\x00")
	require.Regexp(t, "^SUBSCRIBE\nack:client-individual\ndestination:/queue/alice\n", conn.Read())
	require.Equal(t, "\n", conn.Read())

	conn.Send("\n", "MESSAGE\r\nsubscription:s\r\nmessage-id:a\\cb\r\ncontent-le", "ngth:3\r\n\r\nx\x00", "y\x00\nMESSAGE\nmessage-id:2\n\n磁盘已满\x00", "not a STOMP frame at all")
	p := Reader(t, hub, `"appname":"/queue/alice"`)
	first := p.Next()
	require.Equal(t, []string{"a:b", "x\x00y", "磁盘已满"}, []string{first.MsgID, first.Body, p.Next().Body})
	ack := conn.Read()
	for ack == "\n" {
		ack = conn.Read()
	}
	require.Equal(t, "ACK\nmessage-id:a\\cb\nsubscription:s\n\n\x00", ack)
	Await(t, "the rejection", func() bool { return hub.Status().Rejected == 1 })
}

func TestSTOMPErrorsAreTold(t *testing.T) {
	backend := NewBackend(t)
	hub := Hub(t, backend.Source(stompSource))
	backend.Accept().Send("ERROR\nmessage:Bad CONNECT\n\nAccess refused\x00")
	AwaitProblem(t, hub, "refused the login (Bad CONNECT Access refused)")
	require.NoError(t, engine.OpReconnect.Do(t.Context(), hub, ""))
	backend.Accept().Send("CONNECTED\nversion:1.2\n\n\x00", "ERROR\nmessage:not_found\n\n\x00")
	AwaitProblem(t, hub, "The broker reports an error (not_found)")
}

func TestSTOMPIsConnectedOnlyOnceABusyBrokerHasSubscribed(t *testing.T) {
	t.Parallel()
	backend := NewBackend(t)
	hub := Hub(t, backend.Source(stompSource))
	conn := backend.Accept()
	conn.Read()
	conn.Send("CONNECTED\nversion:1.2\nserver:RabbitMQ/4.2.0\n\n\x00")
	require.Contains(t, conn.Read(), "receipt:subscribed")
	require.Never(t, func() bool { return FirstSource(hub).State == engine.Connected }, time.Second, 20*time.Millisecond)
	conn.Send("RECEIPT\nreceipt-id:subscribed\n\n\x00")
	AwaitConnected(t, hub)
	conn.Drop()
}
