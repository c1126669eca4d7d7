package engine

import (
	"context"
	"encoding/json"

	"github.com/pushpipe/pushpipe/engine/internal/pipe"
	"github.com/pushpipe/pushpipe/engine/internal/server"
	"github.com/pushpipe/pushpipe/store"
)

// WindowState names the value in the store that [Remote.Remember] saves.
const WindowState = "window"

type marking struct {
	Query store.Query
	Read  bool
}

// State returns the hub's status and the config in force.
func (r Remote) State(ctx context.Context) (State, error) {
	return ask[State](ctx, r, pipe.Request{Op: pipe.OpState})
}

// MarkRead marks the messages that q selects. It takes as long as they need.
func (r Remote) MarkRead(ctx context.Context, q store.Query, read bool) error {
	_, err := askPatiently[struct{}](ctx, r, withArgs(pipe.OpMarkRead, marking{q, read}))
	return err
}

// Delete takes the messages that q selects out of the history. It takes as long as they need.
func (r Remote) Delete(ctx context.Context, q store.Query) error {
	_, err := askPatiently[struct{}](ctx, r, withArgs(pipe.OpDelete, q))
	return err
}

// Remember saves how the window was left.
func (r Remote) Remember(ctx context.Context, state string) error {
	return r.tell(ctx, withArgs(pipe.OpRemember, state))
}

func withArgs[Args any](op string, args Args) pipe.Request {
	encoded, _ := json.Marshal(args) // each has a JSON form
	return pipe.Request{Op: op, Args: encoded}
}

// useArgs calls use with what [withArgs] put in a request.
func useArgs[Args any](r pipe.Request, use func(Args) error) error {
	var args Args
	if len(r.Args) == 0 || json.Unmarshal(r.Args, &args) != nil {
		return server.BadRequestError("args is missing or has the wrong form")
	}
	return use(args)
}

// edit is the hub's end of the window's changes to the store.
func (e *WorkEngine) edit(ctx context.Context, r pipe.Request) error {
	if r.Op == pipe.OpRemember {
		return useArgs(r, func(state string) error { return e.db.SetState(ctx, WindowState, state) })
	}
	defer e.watchers.notify()
	if r.Op == pipe.OpMarkRead {
		return useArgs(r, func(m marking) error { return e.db.MarkRead(ctx, m.Query, m.Read) })
	}
	defer e.files.Sweep()
	return useArgs(r, func(q store.Query) error { return e.db.Delete(ctx, q) })
}
