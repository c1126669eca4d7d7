//go:build cgo

// Package tray is the icon and its menu. It drives systray directly: Fyne's own
// tray would keep Fyne's loop ticking all day.
package tray

import (
	"context"
	"time"

	"fyne.io/systray"

	"github.com/pushpipe/pushpipe/assets"
	"github.com/pushpipe/pushpipe/engine"
	"github.com/pushpipe/pushpipe/store"
	"github.com/pushpipe/pushpipe/ui/internal/i18n"
	"github.com/pushpipe/pushpipe/ui/internal/mute"
	"github.com/pushpipe/pushpipe/ui/internal/pages"
	"github.com/pushpipe/pushpipe/ui/internal/text"
)

const (
	newestShown = 5
	stateLines  = 16
	mutedApps   = 5 // the window can unmute the rest
	labelWidth  = 64
	// A menu that changes faster cannot be clicked.
	updateEvery = 500 * time.Millisecond
)

// Tray shows one hub. There can be one in a process.
type Tray struct {
	Title string
	Open  func(engine.Place)
	Quit  func()
	Fail  func(error)
	// LoginEnds is called at logout or shutdown. The system ends the process when it
	// returns, so it must wait until the hub is closed.
	LoginEnds func()

	hub                                      engine.LocalHub
	state, newest, inbox, connection, footer section
	look                                     assets.Look
	tooltip                                  string
	updated                                  time.Time
	ready                                    chan struct{}
}

// Start adds the icon as soon as the desktop has a tray. Later calls do nothing.
func (t *Tray) Start() {
	if t.ready != nil {
		return
	}
	t.ready = make(chan struct{})
	systray.SetOnTapped(func() { t.Open(engine.Place{}) })
	t.start(func() {
		defer close(t.ready)
		t.state = newSection(stateLines)
		systray.AddSeparator()
		t.newest = newSection(newestShown)
		systray.AddSeparator()
		t.inbox = newSection(4 + mutedApps)
		systray.AddSeparator()
		t.connection = newSection(2)
		systray.AddSeparator()
		t.footer = newSection(2)
	})
}

// Stop removes the icon.
func (t *Tray) Stop() {
	select {
	case <-t.ready:
		stop()
	default:
	}
}

func (t *Tray) awaitReady(ctx context.Context) bool {
	select {
	case <-t.ready:
		return true
	case <-ctx.Done():
		return false
	}
}

// ShowWaiting shows why the hub has not started. It does nothing if no tray appears within a second.
func (t *Tray) ShowWaiting(ctx context.Context, cause *engine.Problem) {
	ctx, cancel := context.WithTimeout(ctx, time.Second)
	defer cancel()
	if t.awaitReady(ctx) {
		status := engine.Status{StorageProblem: cause}
		t.showIcon(status, 0, nil)
		t.state.show(entry{label: i18n.T(cause.Cause)}, cureEntry(cause))
		t.footer.show(entry{i18n.T("Quit"), t.Quit})
	}
}

// ShowUpgrade says how far the store's upgrade has got.
func (t *Tray) ShowUpgrade(ctx context.Context, percent int) {
	t.ShowWaiting(ctx, &engine.Problem{Cause: i18n.Tf("Upgrading the database: %d%%", percent)})
}

func cureEntry(p *engine.Problem) entry {
	return entry{label: "    " + text.Short(i18n.T(p.Cure), 100)}
}

// Run keeps the icon and the menu up to date until ctx ends.
func (t *Tray) Run(ctx context.Context, hub engine.LocalHub) {
	t.hub = hub
	if !t.awaitReady(ctx) {
		return
	}
	changed, stopWatching := t.hub.Watch()
	defer stopWatching()
	for {
		t.update(ctx)
		select {
		case <-changed:
		case <-ctx.Done():
			return
		}
		select {
		case <-time.After(time.Until(t.updated.Add(updateEvery))):
		case <-ctx.Done():
			return
		}
	}
}

func (t *Tray) update(ctx context.Context) {
	t.updated = time.Now()
	i18n.Use(t.hub.Config().Settings.Language)
	status := t.hub.Status()
	unread, _ := t.hub.Reader().UnreadCount(ctx) // the status reports a failing store
	mutes := mute.List(status, t.hub.Config())
	t.showIcon(status, unread, mutes)
	t.state.show(t.stateEntries(status)...)
	t.newest.show(t.newestEntries(ctx)...)
	t.inbox.show(t.inboxEntries(ctx, unread, mutes)...)
	products, _ := t.hub.Reader().Overview(ctx)
	hasProducts := products.Products || len(status.Accounts) > 0
	pause := entry{i18n.PauseLabel(status.Paused, hasProducts), action(ctx, t, engine.OpPause, engine.None{})}
	if status.Paused {
		pause.action = action(ctx, t, engine.OpResume, engine.None{})
	}
	t.connection.show(pause, entry{i18n.T("Reconnect"), action(ctx, t, engine.OpReconnect, "")})
	t.footer.show(entry{i18n.T("Settings"), t.opener(engine.Place{Page: pages.Settings})}, entry{i18n.T("Quit"), t.Quit})
}

func (t *Tray) opener(place engine.Place) func() { return func() { t.Open(place) } }

func (t *Tray) showIcon(status engine.Status, unread int64, mutes []mute.Mute) {
	state, working := i18n.HubState(status)
	look, tooltip := assets.Connected, t.Title+": "+state
	switch {
	case status.Paused:
		look = assets.Paused
	case !working:
		look = assets.Offline
	case status.MutedUntil != 0:
		look = assets.Muted
	case len(mutes) > 0:
		look = assets.PartlyMuted
	}
	if unread > 0 {
		look, tooltip = look.WithDot(), tooltip+" · "+i18n.Tf("%s unread", i18n.Number(unread))
	}
	if len(mutes) > 0 {
		tooltip += " · " + mute.Summary(mutes, t.hub.Config())
	}
	if look != t.look {
		t.look = look
		systray.SetIcon(look.Icon())
	}
	if tooltip != t.tooltip {
		t.tooltip = tooltip
		setTooltip(tooltip)
	}
}

func (t *Tray) stateEntries(status engine.Status) (entries []entry) {
	sources := t.opener(engine.Place{Page: pages.Sources})
	for _, p := range status.Problems() {
		entries = append(entries, entry{text.Short(i18n.Cause(p), 100), sources}, cureEntry(p))
	}
	if len(status.Losses) > 0 {
		entries = append(entries, entry{i18n.Loss(status.Losses[0]), sources})
	}
	for _, s := range status.Sources {
		label := text.Short(s.Name, 24) + ": " + i18n.SourceState(s)
		if s.Problem == nil {
			entries = append(entries, entry{label, sources})
			continue
		}
		entries = append(entries, entry{label + " · " + i18n.T(s.Problem.Cause), sources}, cureEntry(s.Problem))
	}
	if len(entries) > stateLines {
		entries = append(entries[:stateLines-1], entry{i18n.T("All sources…"), sources})
	} else if len(status.Sources) == 0 {
		entries = append(entries, entry{i18n.T("No sources"), sources})
	}
	return entries
}

func (t *Tray) newestEntries(ctx context.Context) (entries []entry) {
	for m, err := range t.hub.Reader().Fetch(ctx, store.Query{Current: true, Limit: newestShown, Detail: store.Preview}) {
		if err != nil {
			break
		}
		mark := "○ "
		if m.Unread {
			mark = "● "
		}
		label := mark + text.Short(text.Short(t.hub.Config().App(m.App).Name(), 20)+": "+text.Headline(&m), labelWidth) + " · " + i18n.When(m.Time())
		entries = append(entries, entry{label, t.opener(engine.Place{Seq: m.Seq})})
	}
	if len(entries) == 0 {
		return []entry{{label: i18n.T("No messages yet")}}
	}
	return entries
}

func (t *Tray) inboxEntries(ctx context.Context, unread int64, mutes []mute.Mute) []entry {
	entries := []entry{{i18n.T("Open history"), t.opener(engine.Place{Page: pages.Messages})}, {label: i18n.T("Mark all read")}}
	if unread > 0 {
		entries[1].action = action(ctx, t, engine.OpMarkRead, engine.MarkReadArgs{Read: true})
	}
	if len(mutes) == 0 || mutes[0].App != "" {
		// These times count from the click, not from when the menu was built.
		entries = append(entries,
			entry{i18n.T("Mute for an hour"), func() { t.report(engine.OpMute.Do(ctx, t.hub, mute.InAnHour())) }},
			entry{i18n.T("Mute until tomorrow"), func() { t.report(engine.OpMute.Do(ctx, t.hub, mute.Tomorrow())) }})
	}
	for _, m := range mutes {
		if m.ManagedBy == "" {
			entries = append(entries, entry{m.UnmuteLabel(t.hub.Config()), func() { t.report(m.Unmute(ctx, t.hub)) }})
		}
	}
	return entries
}

// action returns a menu action that calls an operation of the hub.
func action[Args any](ctx context.Context, t *Tray, op *engine.Op[Args, engine.None], args Args) func() {
	return func() { t.report(op.Do(ctx, t.hub, args)) }
}

func (t *Tray) report(err error) {
	if err != nil {
		t.Fail(err)
	}
}
