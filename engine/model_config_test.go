package engine_test

import (
	"fmt"
	"os"
	"strings"
	"time"

	"github.com/stretchr/testify/require"
	"pgregory.net/rapid"

	"github.com/pushpipe/pushpipe/engine"
	. "github.com/pushpipe/pushpipe/engine/enginetest"
	"github.com/pushpipe/pushpipe/store"
)

type modelConfig struct {
	days   store.Retention
	source modelSource
}

// modelSource is the settings of the WebSocket source.
type modelSource struct {
	identify string
	mapped   bool // the body is in the field note
}

var (
	modelDays = rapid.SampledFrom([]store.Retention{
		{History: day, Keys: 2 * day}, {History: 2 * day, Keys: 3 * day}, {History: 3650 * day, Keys: 3650 * day},
	})
	modelSources = rapid.Custom(func(rt *rapid.T) modelSource {
		return modelSource{
			identify: rapid.SampledFrom([]string{"", "id+content", "", "arrival", "content", "id"}).Draw(rt, "identify"),
			mapped:   rapid.Bool().Draw(rt, "mapped"),
		}
	})
)

// read gives an input the body that these settings find in it.
func (s modelSource) read(in specInput) specInput {
	in.body = in.text
	if s.mapped && strings.Contains(in.frame, `"note"`) {
		in.body = "note: " + in.text
	}
	return in
}

func (m *model) configText() string {
	keys := "appname = 'mail'\n"
	if m.written.source.identify != "" {
		keys += fmt.Sprintf("identify = %q\n", m.written.source.identify)
	}
	if m.written.source.mapped {
		keys += "fields = { body = 'note' }\n"
	}
	return m.office.Source(keys) + strings.Replace(Source("sse", m.eventsURL, ""), "office", "events", 1) +
		fmt.Sprintf("[settings]\nhistory_days = %d\nkey_days = %d\n", m.written.days.History/day, m.written.days.Keys/day)
}

// save writes a valid config, which also ends a slip.
func (m *model) save(rt *rapid.T, c modelConfig) {
	edited := c.source != m.written.source
	m.written, m.slipped = c, false
	// What is longer applies at once. What is shorter waits for a day of running, which no history has.
	longer := store.Retention{History: max(m.retention.History, c.days.History), Keys: max(m.retention.Keys, c.days.Keys)}
	m.lengthened = m.lengthened || longer != m.retention
	m.retention = longer
	Replace(m.t, m.options.Home.Config, m.configText())
	require.NoError(rt, engine.OpReload.Do(m.t.Context(), m.hub, engine.None{}))
	if !m.running {
		m.sourcesStarted(rt)
	} else if edited {
		m.officeStarted(rt)
	}
}

func (m *model) editSource(rt *rapid.T) {
	m.save(rt, modelConfig{days: m.written.days, source: modelSources.Draw(rt, "source")})
}

func (m *model) editRetention(rt *rapid.T) {
	m.save(rt, modelConfig{days: modelDays.Draw(rt, "retention"), source: m.written.source})
}

// confirm puts a shorter retention in force at once, as the window can.
func (m *model) confirm(rt *rapid.T) {
	days := m.written.days
	if m.slipped || days == m.retention {
		rt.Skip()
	}
	require.NoError(rt, engine.OpConfirmRetention.Do(m.t.Context(), m.hub, engine.ConfirmRetentionArgs{HistoryDays: int(days.History / day), KeyDays: int(days.Keys / day)}))
	m.retention = days
	m.prune(rt)
}

// slip takes the config away, empties it or breaks it. A second slip mends it.
func (m *model) slip(rt *rapid.T) {
	if m.slipped {
		m.save(rt, m.written)
		return
	}
	if m.retention.History > 91*day {
		m.pass(rt, 91) // so that the default retention would remove something
	}
	m.slipped = true
	how := rapid.SampledFrom([]string{"away", "empty", "broken"}).Draw(rt, "config")
	switch how {
	case "away":
		Await(m.t, "the config to go", func() bool { return os.Remove(m.options.Home.Config) == nil }) // Windows refuses while it is read
	case "empty":
		Replace(m.t, m.options.Home.Config, "")
	case "broken":
		Replace(m.t, m.options.Home.Config, "[[source")
	}
	require.Equal(rt, how == "broken", engine.OpReload.Do(m.t.Context(), m.hub, engine.None{}) != nil)
	m.running = m.running && how == "broken"
}

// wait lets a day pass, or more than the default retention, with the hub running or stopped.
func (m *model) wait(rt *rapid.T) {
	m.pass(rt, rapid.SampledFrom([]int{1, 1, 2, 91}).Draw(rt, "days"))
}

func (m *model) pass(rt *rapid.T, days int) {
	// The hub's pruner may still hold the retention from before the edit.
	stopped := rapid.Bool().Draw(rt, "stopped") || m.lengthened
	if stopped {
		m.stop(rt)
	}
	m.clock.add(time.Duration(days)*day + time.Hour)
	m.now = m.clock.now()
	db := m.hub.Store()
	if stopped {
		db = Must(store.Open(m.t.Context(), m.options.Home.Database()))(m.t)
	}
	for range days + 1 { // it moves a day at most
		require.NoError(rt, db.ConfirmTime(m.t.Context(), m.now))
	}
	require.NoError(rt, db.Prune(m.t.Context(), m.retention, m.now))
	m.spec.prune()
	if stopped {
		require.NoError(rt, db.Close())
		m.start(rt)
	}
}
