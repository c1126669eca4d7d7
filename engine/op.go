package engine

import (
	"context"
	"encoding/json"
	"log/slog"

	"github.com/pushpipe/pushpipe/engine/config"
	"github.com/pushpipe/pushpipe/engine/home"
	"github.com/pushpipe/pushpipe/engine/internal/pipe"
	"github.com/pushpipe/pushpipe/engine/internal/server"
	"github.com/pushpipe/pushpipe/store"
)

// Hub is what an [Op] is called on: a [*WorkEngine] in this process, a [Remote]
// in another, or a [RemoteOrStore].
type Hub interface {
	invoke(ctx context.Context, c call) error
}

// LocalHub is a hub in this process, as the tray and the notifier see it. It can
// be watched and read directly, but changed only by an [Op].
type LocalHub interface {
	Hub
	Watch() (changed <-chan struct{}, stop func())
	Status() Status
	Config() config.Config
	Reader() store.Reader
	Home() home.Home
	Log() *slog.Logger
}

// None is the arguments or the result of an [Op] that has none.
type None struct{}

// Op is one operation of the hub. Both ends of the pipe are derived from it.
// Args and Result must survive being encoded as JSON.
type Op[Args, Result any] struct {
	name   string
	flags  opFlags
	handle func(*WorkEngine, context.Context, Args) (Result, error)
	wire   wireForm[Args]
	// afterRemote, if set, runs in the caller's process after a call over the
	// pipe. It gets the call's error, and returns the one for the caller.
	afterRemote func(context.Context, Remote, error) error
}

type opFlags uint8

const (
	// writes: it changes what the tray or the window shows, so the hub wakes its watchers afterwards.
	writes opFlags = 1 << iota
	// slow: it may take long, so a Remote sets no time limit.
	slow
	// offline: it needs only the store and the subscriptions, so a RemoteOrStore can run it with no hub running.
	offline
)

// opsByName is the hub's end of every Op.
var opsByName = map[string]func(context.Context, *WorkEngine, pipe.Request) (json.RawMessage, error){}

// newOp declares an operation that has a result. name is its "op" on the pipe.
func newOp[Args, Result any](name string, flags opFlags, handle func(*WorkEngine, context.Context, Args) (Result, error)) *Op[Args, Result] {
	if opsByName[name] != nil {
		panic("two operations are named " + name)
	}
	op := &Op[Args, Result]{name: name, flags: flags, handle: handle, wire: jsonForm[Args]()}
	opsByName[name] = op.serve
	return op
}

// newCommand declares an operation that has no result.
func newCommand[Args any](name string, flags opFlags, handle func(*WorkEngine, context.Context, Args) error) *Op[Args, None] {
	return newOp(name, flags, func(e *WorkEngine, ctx context.Context, args Args) (None, error) {
		return None{}, handle(e, ctx, args)
	})
}

func (op *Op[Args, Result]) withWire(form wireForm[Args]) *Op[Args, Result] {
	op.wire = form
	return op
}

func (op *Op[Args, Result]) withAfterRemote(after func(context.Context, Remote, error) error) *Op[Args, Result] {
	op.afterRemote = after
	return op
}

// call is an Op bound to its arguments and its result, so that a Hub needs no type parameters.
type call struct {
	flags  opFlags
	local  func(context.Context, *WorkEngine) error
	remote func(context.Context, Remote) error
}

// Call runs the operation on a hub, and returns its result.
func (op *Op[Args, Result]) Call(ctx context.Context, hub Hub, args Args) (Result, error) {
	var result Result
	err := hub.invoke(ctx, call{
		flags: op.flags,
		local: func(ctx context.Context, e *WorkEngine) (err error) {
			result, err = op.handle(e, ctx, args)
			return err
		},
		remote: func(ctx context.Context, r Remote) error {
			err := op.request(ctx, r, args, &result)
			if op.afterRemote != nil {
				return op.afterRemote(ctx, r, err)
			}
			return err
		},
	})
	return result, err
}

// Do is [Op.Call] without the result.
func (op *Op[Args, Result]) Do(ctx context.Context, hub Hub, args Args) error {
	_, err := op.Call(ctx, hub, args)
	return err
}

// request is the caller's end of the pipe.
func (op *Op[Args, Result]) request(ctx context.Context, r Remote, args Args, result *Result) error {
	request, err := op.wire.encode(args)
	if err != nil {
		return err
	}
	request.Op = op.name
	if op.flags&slow == 0 {
		var cancel context.CancelFunc
		ctx, cancel = pipe.WithReplyTimeout(ctx)
		defer cancel()
	}
	encoded, err := pipe.Call(ctx, r.Home.Address, request)
	if err != nil || len(encoded) == 0 {
		return err
	}
	return json.Unmarshal(encoded, result)
}

// serve is the hub's end of the pipe.
func (op *Op[Args, Result]) serve(ctx context.Context, e *WorkEngine, request pipe.Request) (json.RawMessage, error) {
	args, err := op.wire.decode(request)
	if err != nil {
		return nil, err
	}
	result, err := op.Call(ctx, e, args)
	if err != nil || isNone[Result]() {
		return nil, err
	}
	return json.Marshal(result)
}

func isNone[T any]() bool {
	_, is := any(new(T)).(*None)
	return is
}

func (e *WorkEngine) invoke(ctx context.Context, c call) error {
	if c.flags&writes != 0 {
		defer e.watchers.Notify() // also on an error, since a part may have been done
	}
	return c.local(ctx, e)
}

func (e *WorkEngine) serveOp(ctx context.Context, request pipe.Request) (json.RawMessage, error) {
	serve := opsByName[request.Op]
	if serve == nil {
		return nil, server.BadRequestError(pipe.UnknownOp)
	}
	return serve(ctx, e, request)
}

// WithProgress returns a context with which an [Op] that counts its steps, such
// as [OpImport], reports them.
func WithProgress(ctx context.Context, report func(done, total int64)) context.Context {
	return pipe.WithProgress(ctx, func(p pipe.Progress) { report(p.Done, p.Total) })
}
