package upkeep

import (
	"cmp"
	"context"
	"encoding/json"
	"log/slog"
	"reflect"
	"sync"
	"sync/atomic"
	"time"

	"github.com/pushpipe/pushpipe/engine/internal/problem"
	"github.com/pushpipe/pushpipe/engine/internal/wait"
	"github.com/pushpipe/pushpipe/store"
)

var errNotPending = problem.New("The config does not ask for this retention", "Look at the settings, which have changed meanwhile.")

const (
	retentionState = "retention"
	// maxDays means "for ever". A time.Duration holds little more.
	maxDays = 100_000
)

// Days is a retention. Its zero value means unknown, and keeps everything.
type Days struct {
	History int `json:"history"`
	Keys    int `json:"keys"`
}

func (d Days) retention() store.Retention {
	const day = 24 * time.Hour
	if d == (Days{}) {
		d = Days{maxDays, maxDays}
	}
	return store.Retention{History: time.Duration(min(d.History, maxDays)) * day, Keys: time.Duration(min(d.Keys, maxDays)) * day}
}

// Configured is what the config says of retention. A broken one gives the zero value.
type Configured struct {
	Days   Days
	Stated bool // false for a missing or empty config, whose Days are the defaults
	// A managed file states only the other part, and the user's config is missing or empty.
	HistoryUnstated, KeysUnstated bool
	HistoryBy, KeysBy             Statements
}

// Statements has the days that each file states for one part, or 0. Missing and empty files are left out.
type Statements map[string]int

// OwnFile stands for the user's config in [Statements]. That it is missing shows in [Configured] itself.
const OwnFile = ""

// onlyLost reports whether a managed file that stated days is gone, and no file states anything new.
func (s Statements) onlyLost(before Statements) bool {
	for file, days := range s {
		if days != 0 && days != before[file] {
			return false
		}
	}
	for file, days := range before {
		if _, there := s[file]; !there && days != 0 && file != OwnFile {
			return true
		}
	}
	return false
}

// over returns the days that are asked for. A part that nobody states is never shortened.
func (c Configured) over(inForce Days) Days {
	days := c.Days
	if c.HistoryUnstated {
		days.History = max(days.History, inForce.History)
	}
	if c.KeysUnstated {
		days.Keys = max(days.Keys, inForce.Keys)
	}
	days.Keys = max(days.Keys, days.History)
	return days
}

// Pending is a shorter retention that is not in force yet.
type Pending struct {
	Days           Days
	Due            time.Time // if the hub runs until then
	Messages, Keys int64     // what goes then
}

// record is what the store remembers of its retention.
type record struct {
	Store   string        `json:"store"` // in a restored backup it differs, and the record is void
	InForce Days          `json:"in_force"`
	Stated  bool          `json:"stated"` // a config has been seen
	Next    Days          `json:"next"`
	Waited  time.Duration `json:"waited"` // running time since Next was asked for

	// What the files stated when no managed one was lost.
	HistoryBy Statements `json:"history_by"`
	KeysBy    Statements `json:"keys_by"`
}

// follow requests what the config asks for, but no fewer days just because a managed file is gone.
func (r *record) follow(c Configured) {
	asked := cmp.Or(r.Next, r.InForce, Days{maxDays, maxDays})
	if c.HistoryBy.onlyLost(r.HistoryBy) {
		c.Days.History = max(c.Days.History, asked.History)
	} else {
		r.HistoryBy = c.HistoryBy
	}
	if c.KeysBy.onlyLost(r.KeysBy) {
		c.Days.Keys = max(c.Days.Keys, asked.Keys)
	} else {
		r.KeysBy = c.KeysBy
	}
	r.request(c.over(r.InForce))
}

// request applies at once what is longer, and makes what is shorter wait.
func (r *record) request(days Days) {
	r.Stated = true
	if r.InForce != (Days{}) {
		r.InForce = Days{max(r.InForce.History, days.History), max(r.InForce.Keys, days.Keys)}
	}
	if days == r.InForce {
		r.Next, r.Waited = Days{}, 0
	} else if days != r.Next {
		r.Next, r.Waited = days, 0
	}
}

// Policy decides which retention is in force, so that no mistake in the config removes anything.
type Policy struct {
	DB         *store.DB
	Log        *slog.Logger
	Now        func() time.Time
	Configured func() Configured
	// Delay is the running time for which a shorter retention waits. It is saved every Step.
	Delay, Step time.Duration
	Waiting     wait.Flag // wakes Run
	Prune       wait.Flag // raised when a shorter retention has come into force
	Changed     func()

	pending atomic.Pointer[Pending]

	mu      sync.Mutex
	counted time.Time // running time is saved up to here; zero while nothing waits
}

// Pending returns the shorter retention that the user should know of, or nil. It reads no disk.
func (p *Policy) Pending() *Pending { return p.pending.Load() }

// Start gives a store that has had no message its retention at once. Call it before any can arrive.
func (p *Policy) Start(ctx context.Context, configured Configured) error {
	r, err := p.load(ctx)
	if err != nil || r.InForce != (Days{}) {
		return err
	}
	if last, err := p.DB.LastSeq(ctx); err != nil || last > 0 {
		return err
	}
	return p.save(ctx, record{
		Store: r.Store, InForce: configured.Days, Stated: configured.Stated, HistoryBy: configured.HistoryBy, KeysBy: configured.KeysBy,
	})
}

// Retention returns what may be pruned, and brings [Policy.Pending] up to date.
func (p *Policy) Retention(ctx context.Context) (store.Retention, error) {
	p.mu.Lock()
	defer p.mu.Unlock()
	r, err := p.advance(ctx, Days{})
	if err != nil {
		return store.Retention{}, err
	}
	return r.InForce.retention(), p.updatePending(ctx, r)
}

// Confirm ends the wait, if these days are still what the config asks for.
func (p *Policy) Confirm(ctx context.Context, days Days) error {
	p.mu.Lock()
	defer p.mu.Unlock()
	r, err := p.advance(ctx, days)
	if err != nil {
		return err
	}
	if r.InForce != days {
		return errNotPending
	}
	return p.updatePending(ctx, r)
}

// Run saves the running time while a shorter retention waits, until ctx ends.
func (p *Policy) Run(ctx context.Context) {
	for p.Waiting.Wait(ctx) {
		wait.Sleep(ctx, p.Step)
		p.mu.Lock()
		_, err := p.advance(context.WithoutCancel(ctx), Days{}) // also at a stop
		p.mu.Unlock()
		report(ctx, p.Log, "cannot save the retention", err)
	}
}

// advance brings the record up to date with the time and the config. It returns
// the zero record while the config is missing or broken, so that nothing is pruned or waits.
func (p *Policy) advance(ctx context.Context, confirmed Days) (record, error) {
	saved, err := p.load(ctx)
	if err != nil {
		return record{}, err
	}
	r, configured, now := saved, p.Configured(), time.Now()
	if !p.counted.IsZero() {
		// The monotonic clock cannot be set, but on some systems it runs on during sleep.
		r.Waited += min(now.Sub(p.counted), 2*p.Step)
	}
	if configured.Stated {
		r.follow(configured)
	}
	due := configured.Stated && r.Next != (Days{}) && (r.Waited >= p.Delay || r.Next == confirmed)
	if due {
		r.InForce, r.Next, r.Waited = r.Next, Days{}, 0
	}
	if !reflect.DeepEqual(r, saved) {
		if err := p.save(ctx, r); err != nil {
			return record{}, err
		}
	}
	if due {
		p.Log.Info("retention changed", "history_days", r.InForce.History, "key_days", r.InForce.Keys)
		p.Prune.Raise()
	}
	p.counted = time.Time{}
	if configured.Days == (Days{}) || r.Stated && !configured.Stated {
		return record{}, nil
	}
	if r.Next != (Days{}) {
		p.counted = now
		p.Waiting.Raise()
	}
	return r, nil
}

// load finds no retention in a store that was upgraded or restored, or that lost its id in a salvage.
func (p *Policy) load(ctx context.Context) (r record, err error) {
	text, err := p.DB.State(ctx, retentionState)
	if json.Unmarshal([]byte(text), &r) != nil || r.Store != p.DB.ID() {
		r = record{Store: p.DB.ID(), HistoryBy: r.HistoryBy, KeysBy: r.KeysBy}
	}
	return r, err
}

func (p *Policy) save(ctx context.Context, r record) error {
	encoded, _ := json.Marshal(r) // has a JSON form
	return p.DB.SetState(ctx, retentionState, string(encoded))
}

func (p *Policy) updatePending(ctx context.Context, r record) (err error) {
	var pending *Pending
	if r.Next != (Days{}) {
		pending = &Pending{Days: r.Next, Due: p.Now().Add(p.Delay - r.Waited)}
		pending.Messages, pending.Keys, err = p.DB.Prunable(ctx, r.Next.retention(), pending.Due)
		if err != nil {
			return err
		}
		if r.InForce == (Days{}) && pending.Messages+pending.Keys == 0 {
			pending = nil // no edit is known, and nothing will go
		}
	}
	if was := p.pending.Swap(pending); was != nil || pending != nil {
		p.Changed()
	}
	return nil
}
