package engine

import (
	"cmp"
	"context"
	"os"
	"slices"
	"strings"
	"time"

	"github.com/pushpipe/pushpipe/engine/config"
	"github.com/pushpipe/pushpipe/engine/internal/feed"
	"github.com/pushpipe/pushpipe/engine/internal/intake"
	"github.com/pushpipe/pushpipe/engine/internal/outlet"
	"github.com/pushpipe/pushpipe/engine/internal/runner"
	"github.com/pushpipe/pushpipe/store"
)

// Status is the hub at one moment. Times are Unix seconds, and counts run from its start.
type Status struct {
	PID     int    `json:"pid"`
	Store   string `json:"store"`
	Started int64  `json:"started"`
	Paused  bool   `json:"paused"`
	Counts
	Forwarded int64 `json:"forwarded"` // each delivery to each subscription

	StorageProblem *Problem `json:"storage_problem,omitempty"` // nothing gets through while it lasts
	ConfigProblem  *Problem `json:"config_problem,omitempty"`
	Salvaged       *Problem `json:"salvaged,omitempty"` // a damaged store was replaced

	PendingRetention *PendingRetention `json:"pending_retention,omitempty"`

	Sources []SourceStatus `json:"sources"`
	Losses  []store.Loss   `json:"losses,omitempty"` // until they are dismissed
}

// Problems lists what is wrong with the hub itself, the worst first.
func (s Status) Problems() []*Problem {
	return slices.DeleteFunc([]*Problem{s.StorageProblem, s.ConfigProblem, s.Salvaged}, func(p *Problem) bool { return p == nil })
}

// Counts tallies what became of the messages that arrived.
type Counts struct {
	New      int64 `json:"new"`
	Repeated int64 `json:"repeated"`
	Rejected int64 `json:"rejected"`
}

// Received is all of them together.
func (c Counts) Received() int64 { return c.New + c.Repeated + c.Rejected }

func countsOf(c *intake.Counts) Counts {
	return Counts{c.New.Load(), c.Repeated.Load(), c.Rejected.Load()}
}

// The states of a source.
const (
	Connecting = string(runner.Connecting)
	Connected  = string(runner.Connected)
	Offline    = string(runner.Offline)
)

// SourceStatus is how one source is doing.
type SourceStatus struct {
	Name    string   `json:"name"`
	Kind    string   `json:"kind"`
	URL     string   `json:"url"` // without what may be secret
	State   string   `json:"state"`
	Since   int64    `json:"since"`
	RetryAt int64    `json:"retry_at,omitempty"`
	Problem *Problem `json:"problem,omitempty"` // can be set while connected: a part does not work
	Counts
}

// Status returns the hub's state. It reads no disk, so it can be asked often.
func (e *WorkEngine) Status() Status {
	s := Status{
		PID: os.Getpid(), Store: e.db.ID(), Started: e.started.Unix(), Paused: e.subscriptions.Paused(),
		Counts: countsOf(&e.intake.Total), Forwarded: e.subscriptions.Forwarded.Load(),
		StorageProblem: e.storage.failing.Load(), Salvaged: e.storage.salvaged.Load(), Sources: []SourceStatus{},
		PendingRetention: e.pendingRetention(),
	}
	e.mu.Lock()
	s.ConfigProblem, s.Losses = e.configProblem, e.losses
	e.mu.Unlock()
	for _, m := range e.sources.list() {
		now := m.state.Status()
		s.Sources = append(s.Sources, SourceStatus{
			Name: m.config.Name, Kind: m.config.Kind, URL: m.config.PublicURL(), State: string(now.State),
			Since: now.Since.Unix(), RetryAt: max(now.RetryAt.Unix(), 0), Problem: now.Problem, Counts: countsOf(&m.state.Counts),
		})
	}
	return s
}

// loadLosses caches the losses for [WorkEngine.Status], which reads no disk.
func (e *WorkEngine) loadLosses() {
	e.loadingLosses.Lock()
	defer e.loadingLosses.Unlock()
	losses, err := e.db.Losses(context.Background())
	if err != nil {
		return // the status reports a failing store
	}
	e.mu.Lock()
	defer e.mu.Unlock()
	e.losses = losses
}

// awayAfter is when a subscription is flagged for holding back pruning.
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

	WhenClosed string `json:"when_closed,omitempty"` // empty is to wait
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
	for _, m := range e.outlets.list() {
		for i := range products {
			if p := &products[i]; p.Product() == outlet.Product(m.config) {
				p.Outlet, p.Problem = true, m.state.Load()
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
