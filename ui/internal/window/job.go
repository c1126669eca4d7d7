package window

import (
	"context"

	"github.com/pushpipe/pushpipe/ui/internal/i18n"
)

// job is a place for one piece of background work at a time.
type job struct {
	cancel context.CancelFunc // nil while idle
	next   func()
}

func (j *job) busy() bool { return j.cancel != nil }

func (j *job) stop() {
	if j.busy() {
		j.cancel()
	}
	j.cancel, j.next = nil, nil
}

// start runs work in the background, in place of what the job was doing, and
// then done on Fyne's goroutine, unless the job was stopped or started again.
func start[T any](w *Window, j *job, work func(context.Context) (T, error), done func(T, error)) {
	j.stop()
	ctx, cancel := context.WithCancel(w.life)
	j.cancel = cancel
	go func() {
		result, err := work(ctx)
		w.Do(func() {
			if ctx.Err() != nil {
				return
			}
			next := j.next
			j.stop()
			done(result, err)
			if next != nil && !j.busy() {
				next()
			}
		})
	}()
}

// keepFresh is start for a read that each change repeats. It lets the one under
// way finish, or a slow read never would. After a failure the view stays as it
// is: the notices tell of a store that fails.
func keepFresh[T any](w *Window, j *job, read func(context.Context) (T, error), show func(T)) {
	if j.busy() {
		j.next = func() { keepFresh(w, j, read, show) }
		return
	}
	start(w, j, read, func(result T, err error) {
		if err == nil {
			show(result)
		}
	})
}

// attempt runs work that has no result.
func (w *Window) attempt(j *job, work func(context.Context) error, done func(error)) {
	start(w, j, func(ctx context.Context) (struct{}, error) { return struct{}{}, work(ctx) }, func(_ struct{}, err error) { done(err) })
}

// change carries out what the user asked for, and says so if it fails.
func (w *Window) change(work func(context.Context) error) {
	w.attempt(&job{}, work, func(err error) {
		w.Changed()
		w.report(err)
	})
}

func (w *Window) report(err error) {
	if err != nil {
		w.ask(i18n.T("That did not work"), i18n.Error(err))
	}
}

// applied puts an edit of the config into effect at once.
func (w *Window) applied(ctx context.Context, edit error) error {
	if edit != nil {
		return edit
	}
	return w.Hub.Reload(ctx)
}
