package client

import (
	"net"
	"slices"
	"time"

	"github.com/pushpipe/pushpipe/engine/internal/pipe"
)

// A request gets no reply. It counts as taken once the connection has outlived it by this long.
const settleAfter = time.Second

// outbox holds the requests about messages that the hub may not have taken. Unlike
// an ack, such a request is not covered by the next, so it is repeated after a reconnect.
type outbox struct {
	waiting, written []entry
}

type entry struct {
	store   string
	request pipe.Request
	at      time.Time // when it was written
}

func (o *outbox) add(store string, request pipe.Request) {
	o.waiting = append(o.waiting, entry{store: store, request: request})
}

// flush writes the requests about messages up to sent. The hub refuses those about later ones.
func (o *outbox) flush(conn net.Conn, sent int64) {
	o.waiting = slices.DeleteFunc(o.waiting, func(e entry) bool {
		if conn == nil || *e.request.Seq > sent || pipe.NewEncoder(conn).Encode(e.request) != nil {
			return false
		}
		o.settle()
		e.at = time.Now()
		o.written = append(o.written, e)
		return true
	})
}

// settle is called after a write has shown that the connection is alive.
func (o *outbox) settle() {
	for len(o.written) > 0 && time.Since(o.written[0].at) > settleAfter {
		o.written = o.written[1:]
	}
}

func (o *outbox) reconnected(store string) {
	o.waiting = slices.DeleteFunc(slices.Concat(o.written, o.waiting), func(e entry) bool { return e.store != store })
	o.written = nil
}
