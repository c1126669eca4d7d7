package nats

import (
	"context"
	"slices"
	"time"

	"github.com/nats-io/nats.go/jetstream"

	"github.com/pushpipe/pushpipe/engine/internal/source"
	"github.com/pushpipe/pushpipe/store"
)

const (
	lossDropped = "The stream dropped messages that had not been read"
	lossPerhaps = "The stream may have dropped messages that had not been read"
	lossRemade  = "The stream was made anew, without what had not been read"
	lossSkipped = "The consumer has acknowledged messages that may be missing here"
)

// A longer list of deleted sequences is not worth fetching. Any gap may then hold one.
const maxDeletedListed = 50_000

// stats is what a stream holds at one time. The server never says whose messages
// it has dropped, so with a filter that is inferred from its limits and from what is left.
type stats struct {
	*jetstream.StreamInfo
	ours    uint64 // the messages that match our filters
	atLimit bool   // one of our subjects has max_msgs_per_subject of them
}

// readStats needs only STREAM.INFO.
func (s *session) readStats(ctx context.Context) (*stats, error) {
	ctx, cancel := context.WithTimeout(ctx, requestTimeout)
	defer cancel()
	c := new(stats)
	for _, filter := range s.filters {
		info, err := s.stream.Info(ctx, jetstream.WithSubjectFilter(filter))
		if err != nil {
			return nil, err
		}
		c.StreamInfo = info
		for _, count := range info.State.Subjects {
			c.ours += count
			c.atLimit = c.atLimit || c.fillsSubject(count)
		}
	}
	if c.StreamInfo != nil {
		return c, nil
	}
	var err error
	c.StreamInfo, err = s.stream.Info(ctx)
	return c, err
}

func (c *stats) fillsSubject(count uint64) bool {
	return c.Config.MaxMsgsPerSubject > 0 && count >= uint64(c.Config.MaxMsgsPerSubject)
}

// expired reports whether a message of that time is older than max_age.
func (c *stats) expired(at time.Time) bool {
	return c.Config.MaxAge > 0 && serverTime(c.StreamInfo).Sub(at) >= c.Config.MaxAge
}

// full reports whether the stream makes room by dropping its oldest messages.
func (c *stats) full() bool {
	config, state := c.Config, c.State
	// One large message can leave much of max_bytes free.
	return config.Discard == jetstream.DiscardOld &&
		(config.MaxMsgs > 0 && state.Msgs >= uint64(config.MaxMsgs) || config.MaxBytes > 0 && state.Bytes >= uint64(config.MaxBytes)/2)
}

// purged reports whether our subjects look purged, given how many of the messages
// that we have read are left. A purge takes those along with the unread ones.
func (c *stats) purged(at *position, left uint64) bool {
	if c.Config.MaxMsgsPerSubject <= 0 && !c.Config.AllowMsgTTL && !c.Config.AllowRollup {
		// Such a stream deletes from its middle only on request. That is rare, so a possible loss is reported.
		return left < at.kept || left == 0
	}
	if left >= at.kept || c.atLimit || c.full() || c.Config.AllowMsgTTL || c.Config.AllowRollup {
		return false
	}
	return c.Config.MaxAge == 0 || left == 0 && !c.expired(time.Unix(at.lastRead, 0))
}

// gap is the sequences after the position and before end, which have not been delivered.
type gap struct {
	end    uint64
	until  time.Time
	unread uint64 // our messages after the position that the stream still had
	purged bool   // there are signs that messages of ours were deleted
	waited bool   // a pull was open all the while, so only a burst can have outrun us
}

// findLoss returns the loss in a gap, if there may be one.
func (s *session) findLoss(ctx context.Context, c *stats, g gap) (*store.Loss, error) {
	loss := &store.Loss{Cause: lossPerhaps, From: s.at.seconds, To: max(g.until.Unix(), s.at.seconds)}
	if len(s.filters) == 0 {
		loss.Cause = lossDropped
	}
	trimmed := c.State.FirstSeq > s.at.seq+1 && (!g.waited || c.State.FirstSeq >= g.end)
	crowded := c.atLimit && c.fillsSubject(g.unread)
	if len(s.filters) > 0 && c.Config.Retention != jetstream.LimitsPolicy {
		// Such a stream drops others' messages as they are read, so a hole says nothing by itself.
		trimmed = trimmed && s.at.seconds != 0
		g.purged = false
	}
	switch {
	case g.end <= s.at.seq+1:
		return nil, nil //nolint:nilnil // no loss
	case trimmed && (c.expired(s.at.time()) || c.full()):
		return loss, nil
	case len(s.filters) > 0 && !crowded && !g.purged:
		return nil, nil //nolint:nilnil // no loss
	}
	if deleted, err := s.anyDeleted(ctx, c, g.end); !deleted {
		return nil, err
	}
	return loss, nil
}

// anyDeleted reports whether the stream lacks a sequence after the position and before end.
func (s *session) anyDeleted(ctx context.Context, c *stats, end uint64) (bool, error) {
	if c.State.FirstSeq > s.at.seq+1 {
		return true, nil
	}
	if end <= s.at.since+1 {
		return false, nil
	}
	if c.State.NumDeleted > maxDeletedListed && len(s.filters) > 0 {
		return true, nil
	}
	if c.State.NumDeleted == 0 || c.State.NumDeleted > maxDeletedListed {
		return false, nil // with no filter, the next message shows a gap
	}
	if c.State.Deleted == nil {
		ctx, cancel := context.WithTimeout(ctx, requestTimeout)
		defer cancel()
		info, err := s.stream.Info(ctx, jetstream.WithDeletedDetails(true))
		if err != nil {
			return false, err
		}
		c.State = info.State
		slices.Sort(c.State.Deleted)
	}
	next, _ := slices.BinarySearch(c.State.Deleted, max(s.at.seq, s.at.since)+1)
	return c.State.FirstSeq > s.at.seq+1 || next < len(c.State.Deleted) && c.State.Deleted[next] < end, nil
}

// lossWhileAway looks for a loss in all that follows the position. It is told before any message
// moves the checkpoint, so a kill cannot hide it.
func (s *session) lossWhileAway(ctx context.Context, consumer *jetstream.ConsumerInfo) (*store.Loss, error) {
	c, err := s.readStats(ctx)
	if err != nil {
		return nil, err
	}
	g := gap{end: c.State.LastSeq + 1, until: serverTime(c.StreamInfo), unread: consumer.NumPending}
	if c.State.Msgs > 0 && c.State.NumDeleted == 0 {
		g.until = c.State.FirstTime
	}
	left := c.ours - min(c.ours, g.unread)
	g.purged = c.purged(&s.at, left)
	s.at.kept = min(s.at.kept, left)
	if consumer.Delivered.Consumer != s.at.delivered {
		g.unread += uint64(max(consumer.NumAckPending, 0))
	}
	return s.findLoss(ctx, c, g)
}

// lossBefore looks for a loss in the gap before a delivery, after which pending more are waiting.
func (s *session) lossBefore(ctx context.Context, msg *jetstream.RawStreamMsg, pending uint64) (*store.Loss, error) {
	switch {
	case msg.Sequence <= s.at.seq+1:
		return nil, nil //nolint:nilnil // no gap
	case msg.Sequence <= s.at.since+1 && !s.shrunk:
		return nil, nil //nolint:nilnil // an old hole
	case len(s.filters) == 0:
		return &store.Loss{Cause: lossDropped, From: s.at.seconds, To: msg.Time.Unix()}, nil
	case s.caughtUp && pending == 0 && !s.paused:
		return nil, nil //nolint:nilnil // it came as it was published
	}
	// The server sends a pull's messages at once, so one reading of the stats serves for all that it covers.
	if s.stats == nil || s.stats.State.LastSeq < msg.Sequence {
		var err error
		if s.stats, err = s.readStats(ctx); err != nil {
			return nil, err
		}
		s.countKept(s.stats, pending+1)
	}
	return s.findLoss(ctx, s.stats, gap{end: msg.Sequence, until: msg.Time, unread: pending + 1, purged: s.shrunk, waited: s.caughtUp})
}

// countKept looks for a purge that came while we were behind.
func (s *session) countKept(c *stats, unread uint64) {
	left := c.ours - min(c.ours, unread)
	if left < s.at.kept {
		s.shrunk = s.shrunk || s.paused && c.purged(&s.at, left)
		s.at.kept = left
	}
	s.paused = false
}

// advance moves the position to the stream's end if nothing there is waiting for us,
// so that the later expiry of others' messages is not taken for a loss.
func (s *session) advance(ctx context.Context, consumer jetstream.Consumer) error {
	c, err := s.readStats(ctx)
	if err != nil {
		return err
	}
	info, err := consumer.Info(ctx)
	if err != nil || info.NumPending > 0 || info.Delivered.Consumer != s.at.delivered || s.awaited != nil {
		return err
	}
	s.countKept(c, 0)
	var loss *store.Loss
	if !s.caughtUp || s.shrunk || len(s.filters) == 0 {
		if loss, err = s.findLoss(ctx, c, gap{end: c.State.LastSeq + 1, until: serverTime(c.StreamInfo), purged: s.shrunk || s.pending > 0}); err != nil {
			return err
		}
	}
	s.at.moveTo(max(s.at.seq, c.State.LastSeq), serverTime(c.StreamInfo))
	s.caughtUp, s.shrunk, s.pending, s.advanced = true, false, 0, time.Now()
	return s.link.Deliver(ctx, s.checkpoint(loss))
}

// checkpoint is a delivery of the position, and of a loss if there is one.
func (s *session) checkpoint(loss *store.Loss) source.Delivery {
	d := s.namingMark() // a mark that is not renewed expires
	d.Loss, d.Checkpoint = loss, s.at.String()
	return d
}
