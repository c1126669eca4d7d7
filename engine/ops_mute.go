package engine

import (
	"context"
	"encoding/json"
	"maps"
	"slices"
	"strconv"
	"sync"
	"sync/atomic"
	"time"

	"github.com/pushpipe/pushpipe/engine/config"
	"github.com/pushpipe/pushpipe/engine/internal/problem"
	"github.com/pushpipe/pushpipe/engine/internal/wait"
)

// The operations that mute. [Status] has the mutes that end by themselves.
var (
	// OpMute stops all notifications until a time. One in the past unmutes.
	OpMute = newCommand("mute", writes, (*WorkEngine).mute)
	// OpMuteApp stops one app's notifications, in place of any mute that it has.
	OpMuteApp = newCommand("mute_app", writes, (*WorkEngine).muteApp)
)

// MuteAppArgs is the arguments of [OpMuteApp]. With only an App, it unmutes.
type MuteAppArgs struct {
	App   string
	Until time.Time
	// ForGood makes the app's rule in the config [config.Never]. Unmuting brings back the rule that it had.
	ForGood bool
}

// The names under which the store keeps the mutes.
const (
	mutedUntilKey = "muted_until"
	mutedAppsKey  = "muted_apps"
	// With an appname after it, this has the rule that a mute for good has replaced.
	replacedRuleKey = "rule_before_mute:"
)

// allApps is the appname of the mute of everything. No message has it.
const allApps = ""

var errNoAppToMute = problem.New("No app is named", "Give the appname to mute.")

// muteEnds is when each mute ends, in Unix seconds by appname.
type muteEnds map[string]int64

func (ends muteEnds) after(now time.Time) muteEnds {
	left := muteEnds{}
	for app, end := range ends {
		if end > now.Unix() {
			left[app] = end
		}
	}
	return left
}

func (ends muteEnds) ofApps() muteEnds {
	apps := maps.Clone(ends)
	delete(apps, allApps)
	if len(apps) == 0 {
		return nil // as it is after a trip through JSON
	}
	return apps
}

// mutes is a copy of the stored mutes, for [WorkEngine.Status].
type mutes struct {
	changing sync.Mutex
	ends     atomic.Pointer[muteEnds] // never modified
	recheck  wait.Flag                // raised at a change, and after a sleep, which timers do not count
}

func (m *mutes) at(now time.Time) muteEnds {
	if ends := m.ends.Load(); ends != nil {
		return ends.after(now)
	}
	return muteEnds{}
}

// loadMutes mutes nothing that it cannot read: a notification too many is the lesser harm.
func (e *WorkEngine) loadMutes(ctx context.Context) {
	var apps muteEnds
	saved, _ := e.db.State(ctx, mutedAppsKey)
	_ = json.Unmarshal([]byte(saved), &apps)
	saved, _ = e.db.State(ctx, mutedUntilKey)
	all, _ := strconv.ParseInt(saved, 10, 64)
	ends := muteEnds{allApps: all}
	maps.Copy(ends, apps)
	e.mutes.ends.Store(&ends)
}

func (e *WorkEngine) mute(ctx context.Context, until time.Time) error {
	return e.setMute(ctx, allApps, until)
}

func (e *WorkEngine) muteApp(ctx context.Context, args MuteAppArgs) error {
	if args.App == allApps {
		return errNoAppToMute
	}
	if never := e.Config().Settings.Notify[args.App] == config.Never; never != args.ForGood {
		if err := e.setNever(ctx, args.App, args.ForGood); err != nil {
			return err
		}
	}
	return e.setMute(ctx, args.App, args.Until)
}

// setNever makes an app's rule [config.Never], or what it was before that.
func (e *WorkEngine) setNever(ctx context.Context, app string, never bool) error {
	key, rule := replacedRuleKey+app, config.Never
	var err error
	if never {
		err = e.db.SetState(ctx, key, e.Config().Settings.Notify[app])
	} else {
		rule, err = e.db.State(ctx, key)
	}
	if err != nil {
		return err
	}
	err = e.file.ChangeSettings(func(s *config.Settings) {
		delete(s.Notify, app)
		if rule != "" {
			s.Notify[app] = rule
		}
	})
	if err == nil {
		err = e.reload()
	}
	if err != nil || never {
		return err
	}
	return e.db.SetState(ctx, key, "")
}

func (e *WorkEngine) setMute(ctx context.Context, app string, until time.Time) error {
	e.mutes.changing.Lock()
	defer e.mutes.changing.Unlock()
	ends := e.mutes.at(e.options.Now())
	ends[app] = until.Unix()
	key, value := mutedUntilKey, strconv.FormatInt(until.Unix(), 10)
	if app != allApps {
		encoded, _ := json.Marshal(ends.ofApps()) // a map of numbers
		key, value = mutedAppsKey, string(encoded)
	}
	if err := e.db.SetState(context.WithoutCancel(ctx), key, value); err != nil {
		return err
	}
	e.mutes.ends.Store(&ends)
	e.mutes.recheck.Raise()
	return nil
}

// watchMutes wakes the watchers when a mute ends, so that none needs a timer of its own.
func (e *WorkEngine) watchMutes(ctx context.Context) {
	for {
		var ended <-chan time.Time
		now := e.options.Now()
		if ends := slices.Collect(maps.Values(e.mutes.at(now))); len(ends) > 0 {
			ended = time.After(time.Unix(slices.Min(ends), 0).Sub(now))
		}
		e.watchers.Notify()
		select {
		case <-ended:
		case <-e.mutes.recheck:
		case <-ctx.Done():
			return
		}
	}
}
