package mqtt

import (
	"errors"
	"math"
	"time"

	"github.com/pushpipe/pushpipe/engine/internal/wait"
)

// When more than 1,000 packets wait for a slow client, Mosquitto does not send the
// next ones, and sends them only on a new connection. A low Receive Maximum is no
// cure, since its queue would then overflow for good.

var errHeldBack = errors.New("the broker may hold messages back")

const lossDropped = "The broker dropped messages, since its queue was full or they had expired"

// packetIDs finds the messages that a broker has skipped, if it numbers them in order.
type packetIDs struct {
	last    uint16
	inOrder int    // how many in a row
	beyond  uint16 // the id after a gap, until the next connection shows what is in it
}

type gap int

const (
	noGap   gap = iota
	gapOpen     // a new connection may fill it, and this message comes again then
	gapLost     // the new connection did not
)

func (p *packetIDs) check(id uint16) gap {
	const minInOrder = 100 // MQTT itself promises no order
	next := p.last%math.MaxUint16 + 1
	// Some brokers start again at 1 on each connection, or use a free id again.
	skipped := id != next && id != 1 && id-next < math.MaxUint16/2 && p.inOrder >= minInOrder
	found := noGap
	switch {
	case skipped && p.beyond == 0:
		p.beyond = id
		return gapOpen
	case skipped:
		found = gapLost
	case id == next:
		p.inOrder++
	default:
		p.inOrder = 0
	}
	p.last, p.beyond = id, 0
	return found
}

// burst notices a run of messages so long that its end may have been held back,
// which no later packet id would show.
type burst struct {
	length int
	idle   time.Duration // spent waiting for the broker since the last message
	large  wait.Flag
}

func (b *burst) add() {
	const large = 500
	if b.idle > shortPause {
		b.length = 0
	}
	b.idle = 0
	b.length++
	if b.length == large {
		b.large.Raise()
	}
}

func (b *burst) paused(pause time.Duration) { b.idle += pause }
