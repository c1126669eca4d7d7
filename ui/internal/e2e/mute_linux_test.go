package e2e

import (
	"os"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/pushpipe/pushpipe/engine"
	. "github.com/pushpipe/pushpipe/engine/enginetest"
)

func TestTheTrayShowsWhatIsMutedAndKeepsTheUnreadDot(t *testing.T) {
	backend := NewBackend(t)
	d := newDesktop(t, backend.Source("")+"\n[[app]]\nappname = 'ci'\nsilence = ['nightly']\n")
	d.startPanel()
	d.launch("--hidden")
	conn := backend.Accept()
	d.awaitIcon()
	looks := []string{d.awaitTooltip("pushpipe: Connected")}

	until := time.Now().Add(time.Hour)
	require.NoError(t, engine.OpMuteApp.Do(t.Context(), engine.Remote{Home: d.home}, engine.MuteAppArgs{App: "chat", Until: until}))
	chatMuted := " · chat muted until " + until.Format("15:04")
	looks = append(looks, d.awaitTooltip("Connected"+chatMuted))
	require.Contains(t, d.run("status"), "chat is muted until "+until.Format(time.DateOnly))
	conn.Send(`{"appname":"ci","msgid":1,"title":"Nightly build"}`, `{"appname":"chat","msgid":1,"title":"held"}`, `{"appname":"ci","msgid":2,"title":"Release"}`)
	require.Equal(t, "ci · Release", d.awaitToasts(1)[0].title)
	looks = append(looks, d.awaitTooltip("Connected · 3 unread"+chatMuted))
	d.click("Unmute chat")
	require.Contains(t, d.awaitToasts(2)[1].title, "chat")

	d.click("Mute until tomorrow")
	Await(t, "the mute", func() bool { return d.report().MutedUntil != 0 })
	d.item("Unmute (muted until")
	looks = append(looks, d.awaitTooltip("07:00"))
	d.click("Unmute (muted until")
	backend.Close()
	conn.Drop()
	looks = append(looks, d.awaitTooltip("Offline · 3 unread"))
	d.click("Mark all read")
	looks = append(looks, d.awaitTooltip("Offline"))
	require.Len(t, slices.Compact(slices.Sorted(slices.Values(looks))), len(looks), "each state has its look")
}

func TestMutingAndSilencingFromAMessage(t *testing.T) {
	d := newDesktop(t, "")
	d.startPanel()
	d.launch("--hidden")
	d.run("send", "ci", "--title", "Nightly build 12")
	d.click("● ci: Nightly")
	d.awaitWindow(true)
	d.item("○ ci: Nightly")
	require.True(t, d.xdotool("windowactivate", "--sync"))
	press := func(keys ...string) {
		d.command("xdotool", append([]string{"key", "--delay", "120"}, keys...)...).start().succeeds()
	}
	// The message's menu ends in Mute, Silence and the app's settings.
	toMute := []string{"Menu", "Down", "Down", "Down", "Down"}

	press(append(toMute, "Right", "Return")...)
	d.item("Unmute ci (muted until")
	require.InDelta(t, time.Now().Add(time.Hour).Unix(), d.report().MutedApps["ci"], 300)

	press(append(toMute, "Down", "Return", "BackSpace", "BackSpace", "Return")...)
	Await(t, "the silenced text", func() bool {
		saved, _ := os.ReadFile(d.home.Config)
		return strings.Contains(string(saved), "silence = ['Nightly build']")
	})

	Await(t, "the end of the mute", func() bool {
		press(append(toMute, "Return")...) // does nothing while the window has not heard of the mute
		return len(d.report().MutedApps) == 0
	})
}
