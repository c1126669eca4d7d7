package engine

import (
	"context"
	"errors"

	"github.com/pushpipe/pushpipe/engine/internal/feed"
	"github.com/pushpipe/pushpipe/engine/internal/pipe"
	"github.com/pushpipe/pushpipe/engine/internal/problem"
	"github.com/pushpipe/pushpipe/store"
)

// The operations on products.
var (
	// OpForget removes a subscription that is not connected, so that what it is owed can be pruned.
	OpForget = newCommand("forget", writes|offline, (*WorkEngine).forget).withWire(productForm)
	// OpDeliverAgain gives a product a message once more, under a new seq, after all that it is owed.
	OpDeliverAgain = newCommand("again", writes|offline, (*WorkEngine).deliverAgain).withWire(deliverAgainForm)
	// OpAllowLaunch says whether the hub may start a product.
	OpAllowLaunch = newCommand("allow_launch", writes, (*WorkEngine).allowLaunch).withWire(allowLaunchForm)
	// OpStartProduct starts the closed product that gave a command for messages
	// with a key, and reports whether there is one that the hub may start.
	OpStartProduct = newOp("start_product", 0, (*WorkEngine).startProduct)
	// OpOpenInProduct passes a click on a message's notification to its products, and starts
	// one as [OpStartProduct] does. It reports whether a product has the click, or was started.
	OpOpenInProduct = newOp("open_in_product", 0, (*WorkEngine).openInProduct)
)

var errConnected = problem.New("The product is connected", "Close it, or remove the outlet, and then forget it.")

func (e *WorkEngine) forget(ctx context.Context, p store.Product) error {
	err := e.subscriptions.Forget(ctx, p)
	if errors.Is(err, feed.ErrInUse) {
		return errConnected
	}
	e.prune.Raise()
	return err
}

// DeliverAgainArgs is the arguments of [OpDeliverAgain].
type DeliverAgainArgs struct {
	Product store.Product
	Seq     int64
}

func (e *WorkEngine) deliverAgain(ctx context.Context, args DeliverAgainArgs) error {
	if err := e.db.DeliverAgain(ctx, args.Product, args.Seq); err != nil {
		return err
	}
	e.subscriptions.Reread()
	return nil
}

// AllowLaunchArgs is the arguments of [OpAllowLaunch].
type AllowLaunchArgs struct {
	Product store.Product
	Allowed bool
}

func (e *WorkEngine) allowLaunch(_ context.Context, args AllowLaunchArgs) error {
	return e.subscriptions.AllowLaunch(args.Product, args.Allowed)
}

// StartProductArgs is the arguments of [OpStartProduct].
type StartProductArgs struct {
	Key   store.Key
	Token string // the desktop's activation token, which lets the product take the focus
}

func (e *WorkEngine) startProduct(_ context.Context, args StartProductArgs) (bool, error) {
	for _, s := range e.subscriptions.States() {
		wantsStart := s.WhenClosed == pipe.Notify || s.WhenClosed == pipe.Launch
		if s.Takes(args.Key) && wantsStart && s.Launch != "" && !s.LaunchOff && !s.Held {
			return true, e.launcher.Start(s, args.Token)
		}
	}
	return false, nil
}

// OpenInProductArgs is the arguments of [OpOpenInProduct].
type OpenInProductArgs struct {
	Seq   int64
	Token string // as in [StartProductArgs]
}

func (e *WorkEngine) openInProduct(ctx context.Context, args OpenInProductArgs) (bool, error) {
	m, err := e.db.Message(ctx, args.Seq)
	if err != nil {
		return false, err
	}
	var told bool
	for _, s := range e.subscriptions.States() {
		if s.Takes(m.Key) && e.clicks.Add(s.Product, m.Seq, args.Token) {
			told = true
		}
	}
	started, err := e.startProduct(ctx, StartProductArgs{Key: m.Key, Token: args.Token})
	return told || started, err
}
