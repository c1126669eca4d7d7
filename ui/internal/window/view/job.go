package view

import "context"

// Runner runs work in the background and hands the results to Fyne's
// goroutine, which therefore never waits for the store or the hub.
type Runner struct {
	ctx     context.Context //nolint:containedctx // Ends the jobs that clicks start.
	do      func(func())
	changed func()
	dialogs *Dialogs
}

// NewRunner returns a runner whose jobs end with ctx. do runs a function on
// Fyne's goroutine, and changed is called after each [Runner.Change].
func NewRunner(ctx context.Context, do func(func()), changed func(), dialogs *Dialogs) *Runner {
	return &Runner{ctx: ctx, do: do, changed: changed, dialogs: dialogs}
}

// Do runs f on Fyne's goroutine. Any goroutine may call it.
func (r *Runner) Do(f func()) { r.do(f) }

// Job holds one piece of background work at a time. Its zero value is idle.
type Job struct {
	cancel context.CancelFunc // nil while idle
	next   func()
}

// Busy reports whether work is running.
func (j *Job) Busy() bool { return j.cancel != nil }

// Then calls next when the running work is done. Only the latest next is kept.
func (j *Job) Then(next func()) { j.next = next }

// Stop cancels the running work, and drops its result.
func (j *Job) Stop() {
	if j.Busy() {
		j.cancel()
	}
	j.cancel, j.next = nil, nil
}

// Start stops the job and runs work in the background. It then calls done on
// Fyne's goroutine, unless the job was stopped or started again meanwhile.
func Start[T any](r *Runner, j *Job, work func(context.Context) (T, error), done func(T, error)) {
	j.Stop()
	ctx, cancel := context.WithCancel(r.ctx)
	j.cancel = cancel
	go func() {
		result, err := work(ctx)
		r.do(func() {
			if ctx.Err() != nil {
				return
			}
			next := j.next
			j.Stop()
			done(result, err)
			if next != nil && !j.Busy() {
				next()
			}
		})
	}()
}

// Read is [Start] for a read that is repeated at each change. It waits for a
// running read instead of cancelling it, or a slow read would never finish.
// It drops errors, since a notice already says when the store is failing.
func Read[T any](r *Runner, j *Job, read func(context.Context) (T, error), show func(T)) {
	if j.Busy() {
		j.Then(func() { Read(r, j, read, show) })
		return
	}
	Start(r, j, read, func(result T, err error) {
		if err == nil {
			show(result)
		}
	})
}

// Run is [Start] for work that returns only an error.
func (r *Runner) Run(j *Job, work func(context.Context) error, done func(error)) {
	withResult := func(ctx context.Context) (struct{}, error) { return struct{}{}, work(ctx) }
	Start(r, j, withResult, func(_ struct{}, err error) { done(err) })
}

// Change runs what the user asked for, refreshes the window, and shows any error.
func (r *Runner) Change(work func(context.Context) error) {
	r.Run(&Job{}, work, func(err error) {
		r.changed()
		r.dialogs.ShowError(err)
	})
}
