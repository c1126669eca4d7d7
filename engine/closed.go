package engine

import (
	"context"
	"strconv"
	"strings"

	"github.com/pushpipe/pushpipe/engine/internal/feed"
	"github.com/pushpipe/pushpipe/engine/internal/pipe"
	"github.com/pushpipe/pushpipe/engine/internal/problem"
	"github.com/pushpipe/pushpipe/store"
)

var errNoToasts = problem.New("This hub shows no notifications", "Quit `pushpipe serve`, and start the app.")

// Claim says who tells the user of a message.
type Claim = feed.Claim

// Claimer returns the claim on the message with this key and seq.
type Claimer func(key store.Key, seq int64) Claim

// WithClaims runs use while no product can subscribe. What it records with
// [store.DB.Announce] is therefore true for every line that a product gets.
func (e *WorkEngine) WithClaims(use func(Claimer) error) error {
	return e.subscriptions.WithClaims(func(claims feed.Claims) error { return use(claims.Of) })
}

// StartProduct starts the closed product that asked to be notified of messages
// with this key, and reports whether there is one that the hub may start.
// token is the desktop's proof of the user's click.
func (e *WorkEngine) StartProduct(key store.Key, token string) (bool, error) {
	for _, s := range e.subscriptions.States() {
		if s.Takes(key) && s.WhenClosed == pipe.Notify && s.Launch != "" && !s.LaunchOff && !s.Held {
			return true, e.launcher.Start(s, token)
		}
	}
	return false, nil
}

// AllowLaunch says whether the hub may start a product.
func (e *WorkEngine) AllowLaunch(p store.Product, allowed bool) error {
	defer e.watchers.notify()
	return e.subscriptions.AllowLaunch(p, allowed)
}

// AllowLaunch says whether the hub may start a product.
func (r Remote) AllowLaunch(ctx context.Context, p store.Product, allowed bool) error {
	request := productRequest(pipe.OpAllowLaunch, p, 0)
	request.Args = strconv.AppendBool(nil, allowed)
	return r.tell(ctx, request)
}

// TestToast has the app show a notification as an appname's would look.
func (r Remote) TestToast(ctx context.Context, app string) error {
	return r.tell(ctx, pipe.Request{Op: pipe.OpTestToast, App: pipe.Text(app)})
}

func (e *WorkEngine) launchProducts(ctx context.Context) {
	changed, stop := e.Watch()
	defer stop()
	e.launcher.Run(ctx, changed)
}

// commandLine is a command for people to read.
func commandLine(command []string) string {
	for i, arg := range command {
		if arg == "" || strings.ContainsAny(arg, ` "`) {
			command[i] = `"` + arg + `"`
		}
	}
	return strings.Join(command, " ")
}
