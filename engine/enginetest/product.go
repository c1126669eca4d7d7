package enginetest

import (
	"bufio"
	"context"
	"encoding/json"
	"fmt"
	"net"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/pushpipe/pushpipe/engine/client"
	"github.com/pushpipe/pushpipe/engine/internal/pipe"
)

// Product is one raw connection to a hub's pipe.
type Product struct {
	net.Conn
	Store  string // from the subscribed line
	t      testing.TB
	reader *bufio.Reader
}

// Dial connects without subscribing.
func Dial(t testing.TB, address string) *Product {
	t.Helper()
	conn, err := pipe.Dial(context.Background(), address)
	require.NoError(t, err)
	t.Cleanup(func() { _ = conn.Close() })
	return &Product{Conn: conn, t: t, reader: bufio.NewReader(conn)}
}

// Subscribe connects and subscribes; fields are those beside op, as JSON: `"appname":"mail"`.
func Subscribe(t testing.TB, address, fields string) *Product {
	t.Helper()
	p := Dial(t, address)
	p.Say(`{"op":"subscribe",` + fields + `}`)
	var reply pipe.Reply
	line := p.Line()
	require.NoError(t, json.Unmarshal([]byte(line), &reply))
	require.Equal(t, pipe.TypeSubscribed, reply.Type, line)
	p.Store = reply.Store
	return p
}

// Say writes a line.
func (p *Product) Say(line string) {
	p.t.Helper()
	_, err := p.Write([]byte(line + "\n"))
	require.NoError(p.t, err)
}

// Ack acknowledges up to seq.
func (p *Product) Ack(seq int64) {
	p.t.Helper()
	p.Say(fmt.Sprintf(`{"op":"ack","seq":%d}`, seq))
}

// Line reads a line.
func (p *Product) Line() string {
	p.t.Helper()
	require.NoError(p.t, p.SetReadDeadline(time.Now().Add(Patience)))
	line, err := p.reader.ReadString('\n')
	require.NoError(p.t, err)
	return line
}

// Next reads a message.
func (p *Product) Next() (m client.Message) {
	p.t.Helper()
	line := p.Line()
	require.NoError(p.t, json.Unmarshal([]byte(line), &m))
	require.Equal(p.t, pipe.TypeMessage, m.Type, line)
	return m
}

// IDs reads n messages and returns their msgids.
func (p *Product) IDs(n int) (ids []string) {
	p.t.Helper()
	for range n {
		ids = append(ids, p.Next().MsgID)
	}
	return ids
}

// Drop closes the connection.
func (p *Product) Drop() { _ = p.Close() }
