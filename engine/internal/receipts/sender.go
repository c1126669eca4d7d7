package receipts

import (
	"context"
	"errors"
	"net/http"
	"slices"
	"sync/atomic"
	"time"

	"github.com/pushpipe/pushpipe/engine/config"
	"github.com/pushpipe/pushpipe/engine/internal/dial"
	"github.com/pushpipe/pushpipe/engine/internal/problem"
	"github.com/pushpipe/pushpipe/engine/internal/wait"
)

const (
	requestTimeout = time.Minute
	// After a batch that was not full, receipts gather for this long.
	gatherTime = 500 * time.Millisecond
	// A token_command is not run for each batch.
	commandTokenLife = time.Minute
	// After a refusal, an account's token is read this often.
	tokenPoll = 2 * time.Second
)

var errWaiting = problem.New("Receipts are waiting: their server does not take them", "Messages still arrive. Check that server, and the URL in receipts.")

// With these a server says that the same batch will never do.
var finalStatuses = []int{http.StatusBadRequest, http.StatusRequestEntityTooLarge, http.StatusUnprocessableEntity}

// sender posts the receipts of one source, or of one of its accounts.
type sender struct {
	*Service
	source config.Source
	wake   wait.Flag

	failure atomic.Pointer[problem.Problem]

	resolved   config.Source // with its secret
	resolvedAt time.Time
}

func (s *sender) run(ctx context.Context) {
	var backoff wait.Backoff
	for ctx.Err() == nil {
		s.wake.Lower()
		b, err := s.nextBatch(ctx)
		if err == nil && len(b.groups) == 0 {
			s.setFailure(nil)
			s.wake.Wait(ctx)
			continue
		}
		if err == nil {
			err = s.send(ctx, b)
		}
		switch {
		case ctx.Err() != nil:
		case err == nil:
			s.setFailure(nil)
			backoff.Reset()
			if !b.full {
				wait.Sleep(ctx, gatherTime)
			}
		case errors.Is(err, config.ErrSignedOut):
			s.wake.Wait(ctx)
		default:
			p := problem.From(err, dial.ErrClosed)
			detail := p.Cause
			if p.Detail != "" {
				detail += ": " + dial.SecretsOf(s.resolved).Hide(p.Detail)
			}
			s.setFailure(errWaiting.With(detail))
			s.pause(ctx, backoff.Next(p.Wait), p.Refused)
		}
	}
}

// setFailure logs only the first failure of a run, since details differ from try to try.
func (s *sender) setFailure(p *problem.Problem) {
	before := s.failure.Swap(p)
	if before == nil && p != nil {
		s.Log.Warn("receipts are waiting", "source", s.source.Name, "cause", p.Detail)
	}
	if before != p {
		s.Changed()
	}
}

// send posts a batch, and removes it from the store unless it is to be tried again.
func (s *sender) send(ctx context.Context, b batch) error {
	reused := len(s.source.TokenCommand) > 0 && time.Since(s.resolvedAt) < commandTokenLife
	if !reused {
		resolved, err := s.File.Resolve(ctx, s.source)
		if err != nil {
			return err
		}
		s.resolved, s.resolvedAt = resolved, time.Now()
	}
	status, err := s.post(ctx, b.body)
	saving := context.WithoutCancel(ctx) // or the batch would come again after a stop
	switch {
	case err == nil:
		return s.DB.RemoveReceipts(saving, b.groups)
	case slices.Contains(finalStatuses, status):
		s.Log.Warn("receipts were refused, and are dropped", "source", s.source.Name, "status", status)
		defer s.Lost()
		return s.DB.DropReceipts(saving, b.groups)
	case reused && status == http.StatusUnauthorized:
		s.resolvedAt = time.Time{}
		return s.send(ctx, b)
	}
	return err
}

func (s *sender) post(ctx context.Context, body []byte) (status int, err error) {
	d, err := dial.New(s.resolved)
	if err != nil {
		return 0, err
	}
	d.Values.Hub = s.HubID
	receiver, _ := d.For(s.source.Receipts)
	receiver.NoReadTimeout = true
	ctx, cancel := context.WithTimeout(ctx, requestTimeout)
	defer cancel()
	return receiver.PostJSON(ctx, body)
}

// pause waits before the next attempt. After a refusal, an account's new token ends it.
func (s *sender) pause(ctx context.Context, length time.Duration, refused bool) {
	ctx, cancel := context.WithTimeout(ctx, length)
	defer cancel()
	for refused && s.source.Accounts && wait.Sleep(ctx, tokenPoll) {
		current, err := s.File.Resolve(ctx, s.source)
		if errors.Is(err, config.ErrSignedOut) {
			continue
		}
		if err != nil {
			break // a locked keyring would ask the user each time
		}
		if current.Token != s.resolved.Token || current.Password != s.resolved.Password {
			return
		}
	}
	<-ctx.Done()
}
