package sourcetest

import (
	"crypto/rand"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/pelletier/go-toml/v2"
	"github.com/stretchr/testify/require"

	"github.com/pushpipe/pushpipe/engine"
	"github.com/pushpipe/pushpipe/engine/config"
	"github.com/pushpipe/pushpipe/engine/enginetest"
	"github.com/pushpipe/pushpipe/engine/home"
	"github.com/pushpipe/pushpipe/store"
)

// fixture is one scenario's server and hub.
type fixture struct {
	Server
	t    *testing.T
	home home.Home
	hub  *engine.WorkEngine // the one that was started last

	// withMsgIDs gives each payload a msgid. Without one, nothing hides a message that comes twice.
	withMsgIDs bool
	sent       int      // the number of the last message
	want       []string // the texts that the hub must have, in order
}

func newFixture(t *testing.T, server Server) *fixture {
	t.Helper()
	f := &fixture{Server: server, t: t, home: enginetest.Home(t, ""), withMsgIDs: server.NeedsMsgID}
	f.configure(server.Source)
	return f
}

func (f *fixture) skipUnless(applies bool, reason string) {
	if !applies {
		f.t.Skip(reason)
	}
}

// configure makes this the only source in config.toml.
func (f *fixture) configure(source config.Source) {
	source.Name = "office"
	if source.ReadsFrames() {
		source.App = "mail"
	}
	f.Source = source
	text := enginetest.Must(toml.Marshal(map[string][]config.Source{"source": {source}}))(f.t)
	enginetest.Replace(f.t, f.home.Config, string(text))
}

// edit changes the source under the running hub.
func (f *fixture) edit(source config.Source) {
	f.configure(source)
	require.NoError(f.t, engine.OpReload.Do(f.t.Context(), f.hub, engine.None{}))
	f.awaitConnected()
}

func (f *fixture) start() {
	f.hub = enginetest.Start(f.t, engine.Options{Home: f.home})
	require.Nil(f.t, f.hub.Status().ConfigProblem)
	f.awaitConnected()
}

func (f *fixture) stop() { require.NoError(f.t, f.hub.Close()) }

func (f *fixture) awaitConnected() {
	f.await("the connection", func() bool { return FirstSource(f.hub).State == engine.Connected })
}

// await says what the hub has, and what it has logged, if the wait fails.
func (f *fixture) await(what string, condition func() bool) {
	met := false
	defer func() {
		if !met {
			f.t.Logf("stored: %s\nwanted: %s\n%s", summary(f.stored()), summary(f.want), ReadLog(f.t, f.hub))
		}
	}()
	enginetest.Await(f.t, what, condition)
	met = true
}

func (f *fixture) payload(text string) string {
	switch {
	case !f.Source.ReadsFrames():
		return text
	case f.withMsgIDs:
		return frameWithMsgID(rand.Text(), text)
	}
	return fmt.Sprintf(`{"body":%q}`, text)
}

func frameWithMsgID(msgid, text string) string {
	return fmt.Sprintf(`{"msgid":%q,"body":%q}`, msgid, text)
}

// publish sends messages that the hub must get.
func (f *fixture) publish(texts ...string) {
	f.publishUnwanted(texts...)
	f.want = append(f.want, texts...)
}

func (f *fixture) publishUnwanted(texts ...string) {
	for _, text := range texts {
		f.Publish(f.payload(text))
	}
}

// publishWhileAway sends messages that the hub must get if the server keeps any.
func (f *fixture) publishWhileAway(texts ...string) {
	if f.Retention == LiveOnly {
		f.publishUnwanted(texts...)
	} else {
		f.publish(texts...)
	}
}

// next returns n texts that have not been used.
func (f *fixture) next(n int) []string {
	f.sent += n
	return enginetest.IDs(f.sent-n+1, f.sent)
}

func (f *fixture) history() []store.Message {
	return enginetest.History(f.t, f.hub.Store(), store.Query{OldestFirst: true})
}

func (f *fixture) stored() (texts []string) {
	for _, m := range f.history() {
		texts = append(texts, m.Body)
	}
	return texts
}

// sync sends one more message and waits for it. By then, all that was sent before has had its turn.
func (f *fixture) sync() {
	marker := "marker" + f.next(1)[0] + "."
	f.publish(marker)
	var searched int64 // the count of new messages at the last search
	f.await("the last message", func() bool {
		count := f.hub.Status().New
		if count == searched {
			return false
		}
		searched = count
		const newest = 20 // copies of the marker, or what it has overtaken, may follow it
		messages := enginetest.History(f.t, f.hub.Store(), store.Query{Limit: newest})
		return slices.ContainsFunc(messages, func(m store.Message) bool { return m.Body == marker })
	})
}

// checkStored requires each wanted message, once and in order, and no other.
func (f *fixture) checkStored() {
	f.sync()
	want, stored := slices.Clone(f.want), f.stored()
	if f.Unordered {
		f.await("those that were overtaken", func() bool {
			stored = f.stored()
			return len(stored) >= len(want)
		})
		slices.Sort(want)
		slices.Sort(stored)
	}
	require.Equal(f.t, summary(want), summary(stored), "%d stored of %d", len(stored), len(want))
	require.True(f.t, slices.Equal(want, stored), "a text has changed")
	if f.Unacked != nil {
		f.await("the acknowledgements", func() bool { return f.Unacked() == 0 })
	}
}

// check also requires that the user is told of no trouble.
func (f *fixture) check() {
	f.checkStored()
	status := f.hub.Status()
	require.Empty(f.t, status.Losses)
	require.Zero(f.t, status.Rejected)
}

// summary keeps a failure readable: 1 2 3 2 is "1-3 2", and long texts are cut.
func summary(texts []string) string {
	const longest = 12
	var parts []string
	var first, previous int
	for _, text := range texts {
		text = strings.TrimSpace(text[:min(len(text), longest)])
		number, _ := strconv.Atoi(text)
		if previous > 0 && number == previous+1 {
			parts[len(parts)-1] = fmt.Sprintf("%d-%d", first, number)
		} else {
			parts = append(parts, text)
			first = number
		}
		previous = number
	}
	return strings.Join(parts, " ")
}
