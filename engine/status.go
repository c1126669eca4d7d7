package engine

import (
	"cmp"
	"context"
	"os"
	"slices"

	"github.com/pushpipe/pushpipe/engine/config"
	"github.com/pushpipe/pushpipe/engine/internal/intake"
	"github.com/pushpipe/pushpipe/engine/internal/runner"
	"github.com/pushpipe/pushpipe/store"
)

// Status is the hub at one moment. Times are Unix seconds, and counts run from its start.
type Status struct {
	Version string `json:"version"`
	PID     int    `json:"pid"`
	Store   string `json:"store"`
	Started int64  `json:"started"`
	Paused  bool   `json:"paused"`
	Counts
	Forwarded int64 `json:"forwarded"` // each delivery to each subscription

	// The ends of the mutes that are on: that of all notifications, and those of single apps.
	MutedUntil int64            `json:"muted_until,omitempty"`
	MutedApps  map[string]int64 `json:"muted_apps,omitempty"`

	StorageProblem *Problem `json:"storage_problem,omitempty"` // nothing gets through while it lasts
	ConfigProblem  *Problem `json:"config_problem,omitempty"`
	Salvaged       *Problem `json:"salvaged,omitempty"` // a damaged store was replaced

	Managed         []config.ManagedEntry `json:"managed,omitempty"`
	ManagedProblems []*Problem            `json:"managed_problems,omitempty"` // broken files, and names that clash

	PendingRetention *PendingRetention `json:"pending_retention,omitempty"`

	Sources []SourceStatus `json:"sources"`
	// Accounts are those that are signed in. A slice in SourceStatus would keep programs from comparing that.
	Accounts []AccountStatus `json:"accounts,omitempty"`
	Losses   []store.Loss    `json:"losses,omitempty"` // until they are dismissed
}

// Problems lists what is wrong with the hub itself, the worst first.
func (s Status) Problems() []*Problem {
	all := append([]*Problem{s.StorageProblem, s.ConfigProblem, s.Salvaged}, s.ManagedProblems...)
	return slices.DeleteFunc(all, func(p *Problem) bool { return p == nil })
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
	SignedOut  = string(runner.SignedOut) // it has accounts, and none is signed in
)

// CatchUp says whether what is sent to a source while the hub is away will be
// fetched: "yes", "briefly", "unknown" or "no".
type CatchUp = runner.CatchUp

// SourceStatus is how one source is doing. With accounts, it has the state of the one that does worst.
type SourceStatus struct {
	Name    string   `json:"name"`
	Kind    string   `json:"kind"`
	URL     string   `json:"url"` // without secrets
	State   string   `json:"state"`
	Since   int64    `json:"since"`
	RetryAt int64    `json:"retry_at,omitempty"`
	Problem *Problem `json:"problem,omitempty"` // also set while connected, if a part does not work
	CatchUp CatchUp  `json:"catch_up"`
	// ManagedBy is the managed file that sets it, if one does.
	ManagedBy string `json:"managed_by,omitempty"`
	Counts
}

// AccountStatus is how the connection of one account is doing.
type AccountStatus struct {
	Source  string   `json:"source"`
	Account string   `json:"account"`
	State   string   `json:"state"`
	Since   int64    `json:"since"`
	RetryAt int64    `json:"retry_at,omitempty"`
	Problem *Problem `json:"problem,omitempty"`
}

// AccountsOf lists the accounts that are signed in to a source, by name.
func (s Status) AccountsOf(source string) []AccountStatus {
	return slices.DeleteFunc(slices.Clone(s.Accounts), func(a AccountStatus) bool { return a.Source != source })
}

// Status returns the hub's state. It reads no disk, so it can be asked often.
func (e *WorkEngine) Status() Status {
	s := Status{
		Version: e.options.Version, PID: os.Getpid(), Store: e.db.ID(), Started: e.started.Unix(), Paused: e.subscriptions.Paused(),
		Counts: countsOf(&e.intake.Total), Forwarded: e.subscriptions.Forwarded.Load(),
		StorageProblem: e.storage.failing.Load(), Salvaged: e.storage.salvaged.Load(), Sources: []SourceStatus{},
		PendingRetention: e.pendingRetention(),
	}
	muted := e.mutes.at(e.options.Now())
	s.MutedUntil, s.MutedApps = muted[allApps], muted.ofApps()
	e.mu.Lock()
	s.ConfigProblem, s.Losses = e.configProblem, e.losses
	s.Managed, s.ManagedProblems = e.config.Managed.Entries, managedProblems(e.config)
	e.mu.Unlock()
	for _, w := range e.sources.List() {
		now := w.State.Status()
		s.Sources = append(s.Sources, SourceStatus{
			Name: w.Config.Name, Kind: w.Config.Kind, URL: w.Config.PublicURL(), State: string(now.State),
			Since: now.Since.Unix(), RetryAt: max(now.RetryAt.Unix(), 0), Problem: cmp.Or(now.Problem, e.receipts.Problem(w.Config.Name)),
			CatchUp: now.CatchUp, Counts: countsOf(w.State.Total()), ManagedBy: w.Config.ManagedBy(),
		})
		for _, a := range now.Accounts {
			s.Accounts = append(s.Accounts, AccountStatus{
				Source: w.Config.Name, Account: a.Account, State: string(a.State),
				Since: a.Since.Unix(), RetryAt: max(a.RetryAt.Unix(), 0), Problem: a.Problem,
			})
		}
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
