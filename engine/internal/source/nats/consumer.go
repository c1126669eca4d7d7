package nats

import (
	"cmp"
	"context"
	"crypto/sha256"
	"errors"
	"fmt"
	"time"

	"github.com/nats-io/nats.go/jetstream"

	"github.com/pushpipe/pushpipe/engine/internal/source"
)

// The server drops the consumer of a desktop that is gone for good. One that
// does come back makes it anew from its checkpoint.
const abandonedAfter = 30 * 24 * time.Hour

// replaceable reports whether the consumer may be deleted and made again: it is
// our own, and the stream keeps its messages without it.
func (s *session) replaceable() bool {
	return s.source.Consumer == "" && s.info.Config.Retention == jetstream.LimitsPolicy
}

// ownConsumer is the name of the consumer, unless the config gives one.
func (s *session) ownConsumer() string {
	return fmt.Sprintf("pushpipe-%.12x", sha256.Sum256([]byte(s.link.HubID()+source.Scope(s.source))))
}

// consumer returns one whose next message is the one after the position, where it
// is replaceable. Any other is used as it is. If the stream has gone back, so does the position.
func (s *session) consumer(ctx context.Context, uncertain bool) (jetstream.Consumer, error) {
	name := cmp.Or(s.source.Consumer, s.ownConsumer())
	existing, err := s.stream.Consumer(ctx, name)
	if errors.Is(err, jetstream.ErrConsumerNotFound) {
		return s.createByTime(ctx, name, uncertain)
	} else if err != nil {
		return nil, err
	}
	info := existing.CachedInfo()
	// A consumer that the user made may bring its own filter.
	rightFilter := info.Config.FilterSubject == s.source.Subject || s.source.Consumer != "" && s.source.Subject == ""
	if !rightFilter { // what was dropped since it last read is still a loss
		s.at.since = min(s.at.since, acknowledged(info))
		s.at.seq = min(s.at.seq, acknowledged(info))
	}
	wentBack := uncertain || info.Delivered.Consumer < s.at.delivered
	if !s.replaceable() {
		if wentBack {
			s.at.seq, s.at.delivered = min(s.at.seq, acknowledged(info)), min(s.at.delivered, info.AckFloor.Consumer)
		}
		if rightFilter {
			return existing, nil
		}
		// It has read on under another subject, which a checkpoint for this one knows nothing of.
		s.at.seq, s.at.delivered = max(s.at.seq, acknowledged(info)), max(s.at.delivered, info.AckFloor.Consumer)
		changed := info.Config
		changed.FilterSubject, changed.FilterSubjects = s.source.Subject, nil
		return s.stream.UpdateConsumer(ctx, changed)
	}
	if rightFilter && !wentBack && s.inStep(info) {
		return existing, nil
	}
	if err := s.stream.DeleteConsumer(ctx, name); err != nil && !errors.Is(err, jetstream.ErrConsumerNotFound) {
		return nil, err
	}
	if wentBack {
		return s.createByTime(ctx, name, uncertain)
	}
	return s.create(ctx, name, nil)
}

// acknowledged is the sequence up to which a consumer has nothing left to send.
func acknowledged(info *jetstream.ConsumerInfo) uint64 {
	if info.NumAckPending == 0 {
		return info.Delivered.Stream
	}
	return max(info.AckFloor.Stream, max(info.Config.OptStartSeq, 1)-1)
}

// inStep reports whether all that the consumer has delivered is stored. Its place
// in the stream does not tell, since it moves past other subjects.
func (s *session) inStep(info *jetstream.ConsumerInfo) bool {
	startedLater := info.Config.OptStartSeq > s.at.seq+1 || info.Config.OptStartTime != nil && info.Config.OptStartTime.After(s.at.time().Add(1))
	return info.NumAckPending == 0 && !startedLater && info.Delivered.Consumer == s.at.delivered
}

// createByTime starts at the position's time if that comes before its sequence. A
// stream that was restored from an older snapshot has given that sequence to another message.
func (s *session) createByTime(ctx context.Context, name string, uncertain bool) (jetstream.Consumer, error) {
	if s.info.Config.Retention != jetstream.LimitsPolicy && uncertain {
		s.at.seq = min(s.at.seq, max(s.info.State.FirstSeq, 1)-1)
	}
	start := s.at.time().Add(1)
	if s.at.seconds == 0 {
		start = s.info.Created
	}
	if s.info.Config.Retention != jetstream.LimitsPolicy || s.at.seq == 0 || s.at.nanos == 0 && !uncertain {
		return s.create(ctx, name, nil)
	}
	consumer, err := s.create(ctx, name, &start)
	if err != nil {
		return nil, err
	}
	if before := consumer.CachedInfo().Delivered.Stream; before <= s.at.seq {
		s.at.seq = before
		return consumer, nil
	}
	if err := s.stream.DeleteConsumer(ctx, name); err != nil {
		return nil, err
	}
	return s.create(ctx, name, nil)
}

// One commit can take only what is pending, and large ones cost far less for each message.
const wantedPending = 16 << 10

// errTooManyPending is the server's code for a bound above its own or the account's.
const errTooManyPending jetstream.ErrorCode = 10121

// create starts a consumer at a time, or else after the position.
func (s *session) create(ctx context.Context, name string, start *time.Time) (jetstream.Consumer, error) {
	config := jetstream.ConsumerConfig{Durable: name, FilterSubject: s.source.Subject, AckPolicy: jetstream.AckExplicitPolicy}
	if s.info.Config.Retention == jetstream.LimitsPolicy {
		config.AckPolicy = jetstream.AckAllPolicy // one ack for each commit, which is faster in a backlog
		limit := cmp.Or(s.info.Config.ConsumerLimits.InactiveThreshold, abandonedAfter)
		config.InactiveThreshold = min(abandonedAfter, limit)
		if start != nil {
			config.DeliverPolicy, config.OptStartTime = jetstream.DeliverByStartTimePolicy, start
		} else if s.at.seq > 0 {
			config.DeliverPolicy, config.OptStartSeq = jetstream.DeliverByStartSequencePolicy, s.at.seq+1
		}
	}
	s.at.delivered = 0
	config.MaxAckPending = min(wantedPending, cmp.Or(max(s.info.Config.ConsumerLimits.MaxAckPending, 0), wantedPending))
	consumer, err := s.stream.CreateConsumer(ctx, config)
	if refusal, ok := errors.AsType[*jetstream.APIError](err); ok && refusal.ErrorCode == errTooManyPending {
		config.MaxAckPending = 0 // the server knows its limit
		return s.stream.CreateConsumer(ctx, config)
	}
	return consumer, err
}
