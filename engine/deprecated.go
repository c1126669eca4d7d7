package engine

import (
	"context"

	"github.com/pushpipe/pushpipe/engine/internal/feed"
	"github.com/pushpipe/pushpipe/store"
)

// Report returns the hub's status and products.
//
// Deprecated: Use [OpStatus].
func (r Remote) Report(ctx context.Context) (Report, error) {
	return OpStatus.Call(ctx, r, None{})
}

// State returns the hub's status and the config in force.
//
// Deprecated: Use [OpState].
func (r Remote) State(ctx context.Context) (State, error) {
	return OpState.Call(ctx, r, None{})
}

// Send hands the hub a message.
//
// Deprecated: Use [OpSend].
func (r Remote) Send(ctx context.Context, object []byte) (Sent, error) {
	return OpSend.Call(ctx, r, object)
}

// Reconnect makes all sources connect anew.
//
// Deprecated: Use [OpReconnect].
func (r Remote) Reconnect(ctx context.Context) error {
	return OpReconnect.Do(ctx, r, "")
}

// ReconnectSource makes one source connect anew.
//
// Deprecated: Use [OpReconnect].
func (r Remote) ReconnectSource(ctx context.Context, name string) error {
	return OpReconnect.Do(ctx, r, name)
}

// Reload applies config.toml.
//
// Deprecated: Use [OpReload].
func (r Remote) Reload(ctx context.Context) error {
	return OpReload.Do(ctx, r, None{})
}

// Show raises the app's window, at the message with this seq unless it is 0.
//
// Deprecated: Use [OpShow].
func (r Remote) Show(ctx context.Context, seq int64) error {
	return OpShow.Do(ctx, r, Place{Seq: seq})
}

// ShowPlace raises the app's window at a place.
//
// Deprecated: Use [OpShow].
func (r Remote) ShowPlace(ctx context.Context, place Place) error {
	return OpShow.Do(ctx, r, place)
}

// Quit stops the hub, and returns once it has unlocked its home.
//
// Deprecated: Use [OpQuit].
func (r Remote) Quit(ctx context.Context) error {
	return OpQuit.Do(ctx, r, None{})
}

// AllowLaunch says whether the hub may start a product.
//
// Deprecated: Use [OpAllowLaunch].
func (r Remote) AllowLaunch(ctx context.Context, p store.Product, allowed bool) error {
	return OpAllowLaunch.Do(ctx, r, AllowLaunchArgs{p, allowed})
}

// TestToast has the app show a sample notification.
//
// Deprecated: Use [OpTestToast].
func (r Remote) TestToast(ctx context.Context, app string) error {
	return OpTestToast.Do(ctx, r, app)
}

// MarkRead marks the messages that q selects.
//
// Deprecated: Use [OpMarkRead].
func (r Remote) MarkRead(ctx context.Context, q store.Query, read bool) error {
	return OpMarkRead.Do(ctx, r, MarkReadArgs{q, read})
}

// Delete takes the messages that q selects out of the history.
//
// Deprecated: Use [OpDelete].
func (r Remote) Delete(ctx context.Context, q store.Query) error {
	return OpDelete.Do(ctx, r, q)
}

// Remember saves how the window was left.
//
// Deprecated: Use [OpSaveWindowState].
func (r Remote) Remember(ctx context.Context, state string) error {
	return OpSaveWindowState.Do(ctx, r, state)
}

// Forget removes a subscription.
//
// Deprecated: Use [OpForget].
func (r Remote) Forget(ctx context.Context, p store.Product) error {
	return OpForget.Do(ctx, r, p)
}

// DeliverAgain gives a product a message once more.
//
// Deprecated: Use [OpDeliverAgain].
func (r Remote) DeliverAgain(ctx context.Context, p store.Product, seq int64) error {
	return OpDeliverAgain.Do(ctx, r, DeliverAgainArgs{p, seq})
}

// ClearRejections removes a source's rejected input, or all.
//
// Deprecated: Use [OpClearRejections].
func (r Remote) ClearRejections(ctx context.Context, source string) error {
	return OpClearRejections.Do(ctx, r, source)
}

// DismissLosses takes a source's losses out of the status, or all.
//
// Deprecated: Use [OpDismissLosses].
func (r Remote) DismissLosses(ctx context.Context, source string) error {
	return OpDismissLosses.Do(ctx, r, source)
}

// Fetch gets a message's files.
//
// Deprecated: Use [OpFetch].
func (r Remote) Fetch(ctx context.Context, seq int64) error {
	return OpFetch.Do(ctx, r, seq)
}

// Act sends the request of a message's action.
//
// Deprecated: Use [OpAct].
func (r Remote) Act(ctx context.Context, seq int64, action int) (string, error) {
	return OpAct.Call(ctx, r, ActArgs{seq, action})
}

// SetPaused stops or resumes forwarding.
//
// Deprecated: Use [OpPause] and [OpResume].
func (r Remote) SetPaused(ctx context.Context, paused bool) error {
	return pauseOp(paused).Do(ctx, r, None{})
}

func pauseOp(paused bool) *Op[None, None] {
	if paused {
		return OpPause
	}
	return OpResume
}

// SetPaused stops or resumes forwarding.
//
// Deprecated: Use [OpPause] and [OpResume].
func (e *WorkEngine) SetPaused(paused bool) {
	_ = pauseOp(paused).Do(context.Background(), e, None{}) // cannot fail
}

// Forget removes a subscription.
//
// Deprecated: Use [OpForget].
func (e *WorkEngine) Forget(ctx context.Context, p store.Product) error {
	return OpForget.Do(ctx, e, p)
}

// DeliverAgain gives a product a message once more.
//
// Deprecated: Use [OpDeliverAgain].
func (e *WorkEngine) DeliverAgain(ctx context.Context, p store.Product, seq int64) error {
	return OpDeliverAgain.Do(ctx, e, DeliverAgainArgs{p, seq})
}

// ClearRejections removes a source's rejected input, or all.
//
// Deprecated: Use [OpClearRejections].
func (e *WorkEngine) ClearRejections(ctx context.Context, source string) error {
	return OpClearRejections.Do(ctx, e, source)
}

// DismissLosses takes a source's losses out of the status, or all.
//
// Deprecated: Use [OpDismissLosses].
func (e *WorkEngine) DismissLosses(ctx context.Context, source string) error {
	return OpDismissLosses.Do(ctx, e, source)
}

// Fetch gets a message's files.
//
// Deprecated: Use [OpFetch].
func (e *WorkEngine) Fetch(ctx context.Context, seq int64) error {
	return OpFetch.Do(ctx, e, seq)
}

// Act sends the request of a message's action.
//
// Deprecated: Use [OpAct].
func (e *WorkEngine) Act(ctx context.Context, seq int64, action int) (string, error) {
	return OpAct.Call(ctx, e, ActArgs{seq, action})
}

// Reconnect makes the named sources, or all, connect anew.
//
// Deprecated: Use [OpReconnect].
func (e *WorkEngine) Reconnect(names ...string) {
	if len(names) == 0 {
		_ = OpReconnect.Do(context.Background(), e, "") // cannot fail
	}
	for _, name := range names {
		if name != "" {
			_ = OpReconnect.Do(context.Background(), e, name)
		}
	}
}

// Reload applies config.toml.
//
// Deprecated: Use [OpReload].
func (e *WorkEngine) Reload() error {
	return OpReload.Do(context.Background(), e, None{})
}

// AllowLaunch says whether the hub may start a product.
//
// Deprecated: Use [OpAllowLaunch].
func (e *WorkEngine) AllowLaunch(p store.Product, allowed bool) error {
	return OpAllowLaunch.Do(context.Background(), e, AllowLaunchArgs{p, allowed})
}

// StartProduct starts the closed product that asked to be notified of messages with this key.
//
// Deprecated: Use [OpStartProduct].
func (e *WorkEngine) StartProduct(key store.Key, token string) (bool, error) {
	return OpStartProduct.Call(context.Background(), e, StartProductArgs{key, token})
}

// Changed wakes the readers of [WorkEngine.Watch].
//
// Deprecated: Use an [Op] to change the store, and the hub wakes them itself.
func (e *WorkEngine) Changed() {
	e.watchers.Notify()
}

// WithClaims runs use while no product can subscribe.
//
// Deprecated: Use [OpAnnounceUnlessTaken].
func (e *WorkEngine) WithClaims(use func(Claimer) error) error {
	return e.subscriptions.WithClaims(func(claims feed.Claims) error { return use(claims.Of) })
}

// Claim says who tells the user of a message.
//
// Deprecated: Use [OpAnnounceUnlessTaken].
type Claim = feed.Claim

// Claimer returns the claim on the message with this key and seq.
//
// Deprecated: Use [OpAnnounceUnlessTaken].
type Claimer func(key store.Key, seq int64) Claim

// StoredProducts is [WorkEngine.Products] for a store whose hub is not running.
//
// Deprecated: Use [ReadProducts].
func StoredProducts(ctx context.Context, db *store.DB) ([]ProductStatus, error) {
	return ReadProducts(ctx, db, nil)
}
