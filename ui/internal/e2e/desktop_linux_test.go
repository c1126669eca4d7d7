package e2e

import (
	"fmt"
	"path/filepath"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"

	. "github.com/pushpipe/pushpipe/engine/enginetest"
)

func TestWithNoDisplayItPointsToServe(t *testing.T) {
	sh := appShell(t, "")
	for _, display := range []string{"", ":4711"} {
		sh.env = append(sh.env, "DISPLAY="+display)
		sh.fails(1, "`pushpipe serve`")
	}
	version := sh.start("--version")
	version.succeeds()
	require.Empty(t, version.stderr.String(), "Fyne's complaints about the locale stay out")
}

func TestTheTrayApp(t *testing.T) {
	backend := NewBackend(t)
	d := newDesktop(t, backend.Source("ack = true"))
	d.startPanel()
	app := d.launch("--hidden")
	conn := backend.Accept()
	d.awaitIcon()
	d.item("office: Connected")
	connected := d.awaitTooltip("pushpipe: Connected")
	require.Empty(t, d.windows(), "no window is open or on its way")

	conn.Send(`{"appname":"mail","msgid":1,"title":"a_b\u001b","body":"A & B <c> \"d\" $(x) ]]>"}`)
	toast := d.awaitToasts(1)[0]
	require.Equal(t, [2]string{"mail · a_b", `A &amp; B &lt;c&gt; "d" $(x) ]]&gt;`}, [2]string{toast.title, toast.body})
	unread := d.awaitTooltip("pushpipe: Connected · 1 unread")
	d.item("● mail: a__b")
	d.clickToast()
	d.awaitWindow(true)
	d.item("○ mail: a__b")
	d.closeWindow()
	d.awaitWindow(false)

	for _, opener := range []func(){func() { d.run() }, func() { d.click("Open history") }, func() { d.click("Settings") }, func() { d.click("○ mail: a__b") }} {
		opener()
		d.awaitWindow(true)
		d.closeWindow()
		d.awaitWindow(false)
	}

	d.click("Pause")
	paused := d.awaitTooltip("pushpipe: Paused")
	require.True(t, d.report().Paused)
	d.click("Resume")
	d.click("Reconnect")
	conn = backend.Accept()
	conn.Send(Frames("news", 1, 500)...)
	var news int // toasts, not counting their updates
	Await(t, "toasts for all 500", func() bool {
		singles, summarized := 0, 0
		news = 0
		for _, toast := range d.awaitToasts(2)[1:] {
			if toast.replaces == 0 {
				news++
			}
			if _, err := fmt.Sscanf(toast.title, "news · %d new messages", &summarized); err != nil {
				singles++
			}
		}
		return singles+summarized == 500
	})
	require.LessOrEqual(t, news, 3)
	d.click("Mark all read")
	d.awaitTooltip("pushpipe: Connected")

	for _, mute := range []string{"Mute for an hour", "Mute until tomorrow"} {
		d.click(mute)
		d.click("Unmute")
	}
	backend.Close()
	conn.Drop()
	d.item("office: Offline · The server cannot be reached")
	d.item("    Check that it is running")
	offline := d.awaitTooltip("pushpipe: Offline")
	require.Len(t, slices.Compact(slices.Sorted(slices.Values([]string{connected, unread, paused, offline}))), 4, "each state has its look")

	d.click("Quit")
	require.Empty(t, app.succeeds()+app.stderr.String())
}

func TestALateOrRestartedTrayGetsTheIconAfterToastsAndTheKeyring(t *testing.T) {
	backend, d := NewBackend(t), newDesktop(t, "")
	d.startKeyring()
	d.run("source", "add", "office", "--url", backend.URL, "--token", "hush")
	require.NotContains(t, d.command("cat", d.home.Config).start().succeeds(), "hush")
	d.launch("--hidden")
	conn := backend.Accept()
	require.Equal(t, "Bearer hush", conn.Request.Header.Get("Authorization"))
	d.awaitWindow(true) // there is no tray to reach it by
	conn.Send(Frame("mail", "1"))
	d.awaitToasts(1)
	d.clickToast()
	d.run("source", "add", "second", "--url", backend.URL, "--token", "hush") // the keyring signals the change

	for range 2 {
		panel := d.startPanel()
		d.awaitIcon()
		panel.kill()
		Await(t, "the tray to go", func() bool { return d.registered() == nil })
	}
}

func TestTheDemoInADesktop(t *testing.T) {
	d := newDesktop(t, "")
	d.env = append(d.env, "LC_ALL=zh_CN.UTF-8")
	d.startPanel()
	scratch := TempDir(t)
	d.env = append(d.env, "TMPDIR="+scratch)
	d.app = d.start("demo")
	d.app.prints("the hub has started the pager")
	d.awaitWindow(true)
	d.click("退出")
	d.app.succeeds()
	require.Empty(t, Must(filepath.Glob(filepath.Join(scratch, "pushpipe-demo-*")))(t))
}

func TestTheTraySaysWhyNothingIsStored(t *testing.T) {
	d := newDesktop(t, "")
	d.startPanel()
	d.serve()
	d.run("quit")
	lock := func(script string) *process {
		p := d.command(Tool(t, "sqlite3"), "-cmd", ".timeout 30000", "-cmd", script, "-cmd", "SELECT 'held'", d.home.Database())
		Must(p.StdinPipe())(t)
		p.start().prints("held")
		return p
	}
	holder := lock("PRAGMA locking_mode = EXCLUSIVE; BEGIN EXCLUSIVE")
	d.app = d.start("--hidden")
	d.item("Another program has locked the database")
	holder.kill()
	d.item("No sources")

	holder = lock("BEGIN IMMEDIATE")
	d.fails(1, "locked", "send", "mail")
	d.item("Another program has locked the database")
	holder.kill()
	d.awaitTooltip("pushpipe: No sources · 1 unread")
}
