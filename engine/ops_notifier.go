package engine

import (
	"context"
	"crypto/rand"
	"errors"
	"strconv"
	"time"

	"github.com/pushpipe/pushpipe/engine/internal/feed"
	"github.com/pushpipe/pushpipe/engine/internal/problem"
	"github.com/pushpipe/pushpipe/store"
)

// The operations of the notifier. It watches the hub itself, so a call that
// changes nothing on the screen must not wake the watchers: it would never rest.
var (
	// OpAnnounce records the seqs that have each outcome. The empty outcome takes one back.
	OpAnnounce = newCommand("announce", 0, (*WorkEngine).announce)
	// OpAnnounceUnlessTaken records each candidate's outcome, and returns the
	// outcomes in the same order. No product can subscribe meanwhile, so the "shown"
	// in a product's line is always true to what the user saw.
	OpAnnounceUnlessTaken = newOp("announce_unless_taken", 0, (*WorkEngine).announceUnlessTaken)

	// OpNotifierState returns what [OpMute] and the two operations below have saved.
	OpNotifierState = newOp("notifier_state", 0, (*WorkEngine).notifierState)
	// OpSaveAnnouncedSeq saves [NotifierState.AnnouncedSeq].
	OpSaveAnnouncedSeq = newCommand("save_announced_seq", 0, saveNumber(announcedSeqKey))
	// OpSaveSuppressedSeq saves [NotifierState.SuppressedSeq].
	OpSaveSuppressedSeq = newCommand("save_suppressed_seq", 0, saveNumber(suppressedSeqKey))

	// OpLinkSecret returns the key that signs the links in notifications. It is
	// stored, since a notification can be clicked after a restart.
	OpLinkSecret = newOp("link_secret", 0, (*WorkEngine).linkSecret)
	// OpTestToast has the app show a sample notification for an appname.
	OpTestToast = newCommand("test_toast", 0, (*WorkEngine).testToast).withWire(appForm)
)

// The names under which the store keeps these values.
const (
	announcedSeqKey  = "announced_seq"
	suppressedSeqKey = "hushed_seq"
	linkSecretKey    = "link_secret"
)

var errNoToasts = problem.New("This hub shows no notifications", "Quit `pushpipe serve`, and start the app.")

func (e *WorkEngine) announce(ctx context.Context, outcomes map[store.Announcement][]int64) error {
	if len(outcomes) == 0 {
		return nil
	}
	defer e.watchers.Notify()
	return e.db.Announce(ctx, outcomes)
}

// Candidate is a message for [OpAnnounceUnlessTaken].
type Candidate struct {
	Key store.Key
	Seq int64
	// Outcome is the notifier's own decision. If it is empty, nothing is recorded.
	Outcome store.Announcement
	// UnlessTaken makes the outcome [store.NotShownTaken] if a product tells the user of the message itself.
	UnlessTaken bool
}

func (e *WorkEngine) announceUnlessTaken(ctx context.Context, candidates []Candidate) ([]store.Announcement, error) {
	if len(candidates) == 0 {
		return nil, nil
	}
	outcomes := make([]store.Announcement, len(candidates))
	// The outcomes are returned even if the store fails: a notification shown twice is better than none.
	_ = e.subscriptions.WithClaims(func(claims feed.Claims) error {
		seqs := map[store.Announcement][]int64{}
		for i, c := range candidates {
			outcome := c.Outcome
			if c.UnlessTaken && claims.Of(c.Key, c.Seq).Taken {
				outcome = store.NotShownTaken
			}
			if outcome != "" {
				seqs[outcome] = append(seqs[outcome], c.Seq)
			}
			outcomes[i] = outcome
		}
		return e.announce(ctx, seqs)
	})
	return outcomes, nil
}

// NotifierState is what the notifier keeps across restarts.
type NotifierState struct {
	MutedUntil    time.Time
	AnnouncedSeq  int64 // every message up to this one has been dealt with
	SuppressedSeq int64 // the first message that muting or quiet hours held back, or 0
}

func (e *WorkEngine) notifierState(ctx context.Context, _ None) (NotifierState, error) {
	var failure error
	load := func(key string) int64 {
		saved, err := e.db.State(ctx, key)
		failure = errors.Join(failure, err)
		n, _ := strconv.ParseInt(saved, 10, 64) // 0 if it was never saved
		return n
	}
	state := NotifierState{time.Unix(load(mutedUntilKey), 0), load(announcedSeqKey), load(suppressedSeqKey)}
	return state, failure
}

// saveNumber returns a handler that saves even while the app is quitting.
func saveNumber(key string) func(*WorkEngine, context.Context, int64) error {
	return func(e *WorkEngine, ctx context.Context, n int64) error {
		return e.db.SetState(context.WithoutCancel(ctx), key, strconv.FormatInt(n, 10))
	}
}

func (e *WorkEngine) linkSecret(ctx context.Context, _ None) (string, error) {
	secret, err := e.db.State(ctx, linkSecretKey)
	if err == nil && secret == "" {
		secret = rand.Text()
		_ = e.db.SetState(ctx, linkSecretKey, secret) // unsaved, it still works until the app quits
	}
	return secret, err
}

func (e *WorkEngine) testToast(ctx context.Context, app string) error {
	if e.options.TestToast == nil {
		return errNoToasts
	}
	return e.options.TestToast(ctx, app)
}
