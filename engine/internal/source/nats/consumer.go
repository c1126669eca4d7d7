package nats

import (
	"cmp"
	"context"
	"crypto/sha256"
	"errors"
	"fmt"
	"time"

	"github.com/nats-io/nats.go/jetstream"
)

// The server drops the consumer of a desktop that is gone for good. One that
// does come back makes it anew from its checkpoint.
const abandonedAfter = 30 * 24 * time.Hour

// replaceable reports whether the consumer may be deleted and made again: it is
// our own, and the stream keeps its messages without it.
func (s *session) replaceable() bool {
	return s.source.Consumer == "" && s.info.Config.Retention == jetstream.LimitsPolicy
}

// consumer returns one whose next message is the one after the checkpoint, where
// it is replaceable. Any other is used as it is.
func (s *session) consumer(ctx context.Context) (jetstream.Consumer, error) {
	name := cmp.Or(s.source.Consumer, fmt.Sprintf("pushpipe-%.12x", sha256.Sum256([]byte(s.link.HubID()+s.source.Name))))
	existing, err := s.stream.Consumer(ctx, name)
	if errors.Is(err, jetstream.ErrConsumerNotFound) {
		return s.create(ctx, name)
	} else if err != nil {
		return nil, err
	}
	info := existing.CachedInfo()
	// A consumer that the user made may bring its own filter.
	rightFilter := info.Config.FilterSubject == s.source.Subject || s.source.Consumer != "" && s.source.Subject == ""
	switch {
	case rightFilter && (!s.replaceable() || s.inStep(info)):
		return existing, nil
	case !s.replaceable():
		changed := info.Config
		changed.FilterSubject, changed.FilterSubjects = s.source.Subject, nil
		return s.stream.UpdateConsumer(ctx, changed)
	}
	if err := s.stream.DeleteConsumer(ctx, name); err != nil && !errors.Is(err, jetstream.ErrConsumerNotFound) {
		return nil, err
	}
	return s.create(ctx, name)
}

// inStep reports whether all that the consumer has delivered is stored. Its place
// in the stream does not always tell: a replicated one moves past other subjects.
func (s *session) inStep(info *jetstream.ConsumerInfo) bool {
	if info.NumAckPending > 0 || info.Config.OptStartSeq > s.at.seq+1 {
		return false
	}
	return info.Delivered.Stream <= s.at.seq || info.Delivered.Consumer == s.at.delivered
}

// One commit can take only what is pending, and large ones cost far less for each message.
const wantedPending = 16 << 10

// errTooManyPending is the server's code for a bound above its own or the account's.
const errTooManyPending jetstream.ErrorCode = 10121

func (s *session) create(ctx context.Context, name string) (jetstream.Consumer, error) {
	config := jetstream.ConsumerConfig{Durable: name, FilterSubject: s.source.Subject, AckPolicy: jetstream.AckExplicitPolicy}
	if s.info.Config.Retention == jetstream.LimitsPolicy {
		config.AckPolicy = jetstream.AckAllPolicy // one ack for each commit, which is faster in a backlog
		limit := cmp.Or(s.info.Config.ConsumerLimits.InactiveThreshold, abandonedAfter)
		config.InactiveThreshold = min(abandonedAfter, limit)
		if s.at.seq > 0 {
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

// fetchUnacknowledged reads from the stream itself what a consumer has delivered
// but we have not stored: the server would send that only after newer messages.
// If the server does not allow it, they still come, out of order, unless a
// cumulative ack covers them first.
func (s *session) fetchUnacknowledged(ctx context.Context, info *jetstream.ConsumerInfo) error {
	if info.NumAckPending == 0 || len(info.Config.FilterSubjects) > 0 {
		return nil
	}
	next := max(s.at.seq, info.AckFloor.Stream, max(info.Config.OptStartSeq, 1)-1) + 1
	for next <= info.Delivered.Stream {
		msg, err := s.stream.GetMsg(ctx, next, jetstream.WithGetMsgSubject(cmp.Or(info.Config.FilterSubject, ">")))
		if err != nil || msg.Sequence > info.Delivered.Stream {
			break
		}
		if err := s.deliver(ctx, msg, s.at.delivered, nil); err != nil {
			return err
		}
		next = msg.Sequence + 1
	}
	return nil
}

// pullOptions stays within the consumer's limits: beyond them the server refuses
// each pull, and nats.go does not say so.
func pullOptions(limits jetstream.ConsumerConfig, heartbeat time.Duration) []jetstream.PullMessagesOpt {
	heartbeat = min(max(heartbeat, 500*time.Millisecond), 30*time.Second) // nats.go's bounds
	expiry := 4 * heartbeat
	if limits.MaxRequestExpires > 0 && limits.MaxRequestExpires < expiry {
		expiry = max(limits.MaxRequestExpires, time.Second)
		heartbeat = expiry / 2
	}
	batch := min(pullMessages, cmp.Or(limits.MaxRequestBatch, pullMessages))
	return []jetstream.PullMessagesOpt{jetstream.PullMaxMessages(batch), jetstream.PullHeartbeat(heartbeat), jetstream.PullExpiry(expiry)}
}
