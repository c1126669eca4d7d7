package engine

import (
	"cmp"
	"context"
	"slices"
	"strings"
	"time"

	"github.com/pushpipe/pushpipe/engine/config"
	"github.com/pushpipe/pushpipe/engine/internal/feed"
	"github.com/pushpipe/pushpipe/engine/internal/outlet"
	"github.com/pushpipe/pushpipe/engine/internal/problem"
	"github.com/pushpipe/pushpipe/store"
)

// A product that stays closed for this long is flagged, since what it is owed is never pruned.
const awayAfter = 30 * 24 * time.Hour

// ProductStatus is how one subscription is doing. Times are Unix seconds.
type ProductStatus struct {
	App       string   `json:"appname"`
	UID       string   `json:"uid"`
	Name      string   `json:"name"`
	Connected bool     `json:"connected"`
	Outlet    bool     `json:"outlet"`            // the hub itself holds it
	Removed   bool     `json:"removed,omitempty"` // it was an outlet, and the config does not have it
	Acked     int64    `json:"acked"`
	Owed      int64    `json:"owed"`
	SetAside  int64    `json:"set_aside"`
	LastAck   int64    `json:"last_ack"` // 0 is never
	LastSeen  int64    `json:"last_seen"`
	Away      bool     `json:"away"` // for more than 30 days
	Problem   *Problem `json:"problem,omitempty"`

	WhenClosed string `json:"when_closed,omitempty"` // empty means "wait"
	Command    string `json:"command,omitempty"`     // with which the hub starts it
	LaunchOff  bool   `json:"launch_off,omitempty"`
}

// Product names the subscription.
func (p ProductStatus) Product() store.Product {
	return store.Product{App: p.App, UID: p.UID, Name: p.Name}
}

// Products lists the subscriptions, by name, with what each is owed.
func (e *WorkEngine) Products(ctx context.Context) ([]ProductStatus, error) {
	states := e.subscriptions.States()
	products, err := describeProducts(ctx, e.db, states, e.options.Now(), e.launcher.Problem)
	e.mu.Lock()
	if e.configKnown {
		flagRemovedOutlets(products, states, e.config)
	}
	e.mu.Unlock()
	for _, w := range e.outlets.List() {
		for i := range products {
			if p := &products[i]; p.Product() == outlet.Product(w.Config) {
				p.Outlet, p.Problem = true, w.State.Load()
			}
		}
	}
	return products, err
}

// ReadProducts is [WorkEngine.Products] for a store whose hub is not running.
// Unless c is nil, it flags the outlets that c lacks.
func ReadProducts(ctx context.Context, db store.Reader, c *config.Config) ([]ProductStatus, error) {
	subscriptions, err := db.Subscriptions(ctx)
	if err != nil {
		return nil, err
	}
	states := make([]feed.State, len(subscriptions))
	for i, s := range subscriptions {
		states[i].Subscription = s
	}
	products, err := describeProducts(ctx, db, states, time.Now(), func(feed.State) *Problem { return nil })
	if c != nil {
		flagRemovedOutlets(products, states, *c)
	}
	return products, err
}

func describeProducts(ctx context.Context, db store.Reader, states []feed.State, now time.Time, problemOf func(feed.State) *Problem) ([]ProductStatus, error) {
	products := make([]ProductStatus, len(states))
	for i, s := range states {
		owed, setAside, err := db.Backlog(ctx, s.Subscription, now)
		if err != nil {
			return nil, err
		}
		products[i] = ProductStatus{
			App: s.App, UID: s.UID, Name: s.Name, Connected: s.Held, Acked: s.Acked, Owed: owed, SetAside: setAside,
			LastAck: s.LastAck, LastSeen: s.LastSeen, Away: !s.Held && now.Sub(time.Unix(s.LastSeen, 0)) > awayAfter,
			Problem: problemOf(s), WhenClosed: s.WhenClosed, Command: commandLine(s.Command()), LaunchOff: s.LaunchOff,
		}
	}
	slices.SortFunc(products, func(a, b ProductStatus) int {
		return cmp.Or(cmp.Compare(a.App, b.App), cmp.Compare(a.UID, b.UID), cmp.Compare(a.Name, b.Name))
	})
	return products, nil
}

// commandLine quotes a command for people to read.
func commandLine(command []string) string {
	for i, arg := range command {
		if arg == "" || strings.ContainsAny(arg, ` "`) {
			command[i] = `"` + arg + `"`
		}
	}
	return strings.Join(command, " ")
}

var errOutletRemoved = problem.New("The outlet is not in the config", "What it is owed is never pruned. Put it back, or forget it.")

func outletProducts(c config.Config) (products []store.Product) {
	for _, o := range c.Outlets {
		products = append(products, outlet.Product(o))
	}
	return products
}

func flagRemovedOutlets(products []ProductStatus, states []feed.State, c config.Config) {
	configured := outletProducts(c)
	for _, s := range states {
		if s.Outlet == "" || slices.Contains(configured, s.Product) {
			continue
		}
		if i := slices.IndexFunc(products, func(p ProductStatus) bool { return p.Product() == s.Product }); i >= 0 {
			products[i].Removed, products[i].Problem = true, errOutletRemoved
		}
	}
}
