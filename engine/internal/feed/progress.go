package feed

import (
	"math"
	"slices"

	"github.com/pushpipe/pushpipe/store"
)

// progress follows what one feed sends, and when. An ack covers all earlier seqs, also those
// that the feed left out, so only this tells which messages it makes delivered.
// It is guarded by Registry.mu.
type progress struct {
	feed *Feed
	// unacked has no gaps, and ends at sent.
	unacked []store.Span
	sent    int64
}

// Beyond this the oldest spans are merged, which only makes their time less exact.
const maxSpans = 256

// observe adds what the feed has sent since the last call.
func (r *Registry) observe(p *progress) {
	f := p.feed
	sent := f.sent.Load() // before the time is read, which must not be too early
	if sent <= p.sent {
		return
	}
	span := store.Span{Product: f.product, Subscription: f.id, After: p.sent, Through: sent, SentBy: r.now().Unix(), Updates: f.updates}
	p.sent = sent
	if last := len(p.unacked) - 1; last >= 0 && p.unacked[last].SentBy == span.SentBy {
		p.unacked[last].Through = sent
		return
	}
	p.unacked = append(p.unacked, span)
	if len(p.unacked) > maxSpans {
		p.unacked[1].After = p.unacked[0].After
		p.unacked = slices.Delete(p.unacked, 0, 1)
	}
}

// collect moves what a subscription has acknowledged to r.acked, and stops following a feed that has ended.
func (r *Registry) collect(s *slot) {
	p := r.progress[s]
	if p == nil {
		return
	}
	r.observe(p)
	for len(p.unacked) > 0 && p.unacked[0].After < s.Acked {
		span := p.unacked[0]
		if span.Through <= s.Acked {
			p.unacked = p.unacked[1:]
		} else {
			span.Through, p.unacked[0].After = s.Acked, s.Acked
		}
		span.AckedAt = s.LastAck
		r.acked = append(r.acked, span)
	}
	if s.holder != p.feed {
		s.MaybeSent = p.sent
		delete(r.progress, s)
	}
}

// follow begins to follow a feed that has found its place. before is its subscription as it was.
func (r *Registry) follow(f *Feed, before store.Subscription) {
	// A product's saved place stands for the acks that a kill has swallowed, but
	// not for what it skips.
	if through := min(f.slot.Acked, before.MaybeSent); through > before.Acked {
		now := r.now().Unix()
		r.acked = append(r.acked, store.Span{
			Product: f.product, Subscription: f.id, After: before.Acked, Through: through, SentBy: now, AckedAt: now,
		})
	}
	f.slot.MaybeSent = math.MaxInt64 // if the hub is killed, anything may have been
	r.progress[f.slot] = &progress{feed: f, sent: f.slot.Acked}
}

// Unsaved returns what the feeds have sent, and the store has no ack for. The more
// often it is called, the more exact are the spans' times.
func (r *Registry) Unsaved() []store.Span {
	r.saving.Lock()
	defer r.saving.Unlock()
	r.mu.Lock()
	defer r.mu.Unlock()
	spans := slices.Clone(r.acked)
	for _, p := range r.progress {
		r.observe(p)
		spans = append(spans, p.unacked...)
	}
	return spans
}
