package e2e

import (
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"testing"
	"time"

	"github.com/gorilla/websocket"
	"github.com/stretchr/testify/require"

	. "github.com/pushpipe/pushpipe/engine/enginetest"
	"github.com/pushpipe/pushpipe/store"
)

// BenchmarkIdle watches hubs that are connected to a quiet backend.
func BenchmarkIdle(b *testing.B) {
	row, backend := table(b), NewBackend(b)
	d := newDesktop(b, backend.Source("ack = true"))
	d.startPanel()
	app := d.launch("--hidden")
	conn := backend.Accept()
	serve := newShell(b, backend.Source("")).serve()
	answerPings := func(c *Conn) {
		for _, _, err := c.ReadMessage(); err == nil; _, _, err = c.ReadMessage() {
			continue
		}
	}
	go answerPings(conn)
	go answerPings(backend.Accept())

	row("\twake-ups a second\tCPU, %% of a core\tmemory, MB")
	watch := func(names []string, processes ...*process) {
		const settling, span = 10 * time.Second, 30 * time.Second
		time.Sleep(settling)
		var before []activity
		for _, p := range processes {
			before = append(before, p.activity())
		}
		time.Sleep(span)
		for i, p := range processes {
			now := p.activity()
			row("%s\t%.1f\t%.2f\t%.0f", names[i], float64(now.wakeUps-before[i].wakeUps)/span.Seconds(),
				100*(now.running-before[i].running).Seconds()/span.Seconds(), p.megabytes("VmRSS"))
		}
	}
	watch([]string{"serve", "The app, started hidden"}, serve, app)
	d.run("send", "mail", "--title", "to copy")
	d.run()
	d.awaitWindow(true)
	d.closeWindow()
	d.awaitNoWindowProcess()
	watch([]string{"The app, its window opened and closed"}, app)
	calm, busy := d.answerTimes(conn)
	row("\nThe window's answer time, ms\tmedian\tlongest")
	row("With no traffic\t%.0f\t%.0f", median(calm), slices.Max(calm))
	row("During a burst of 100,000\t%.0f\t%.0f", median(busy), slices.Max(busy))
}

// answerTimes asks for the clipboard, which the thread that draws the window has to hand over.
func (d *desktop) answerTimes(backend *Conn) (calm, busy []float64) {
	d.run()
	d.awaitWindow(true)
	paste := func() *process { return d.command(Tool(d.t, "xclip"), "-o", "-selection", "clipboard").start() }
	Await(d.t, "the copy", func() bool {
		d.xdotool("windowactivate", "--sync")
		d.command("xdotool", "key", "Down", "ctrl+c").start().succeeds()
		return paste().status() == 0
	})
	answer := func() float64 { return milliseconds(timed(func() { paste().succeeds() })) }
	for range 30 {
		calm = append(calm, answer())
	}
	messages := workload(0, burst)
	go func() {
		for _, m := range messages {
			_ = backend.WriteMessage(websocket.TextMessage, m) // if it fails, so does the wait
		}
	}()
	Await(d.t, "the burst", func() bool {
		busy = append(busy, answer())
		return d.report().New > burst
	})
	return calm, busy
}

type activity struct {
	running time.Duration
	wakeUps int64
}

// activity adds up the scheduler's account of each thread.
func (p *process) activity() (sum activity) {
	for _, path := range Must(filepath.Glob(fmt.Sprintf("/proc/%d/task/*/schedstat", p.Process.Pid)))(p.t) {
		var running, waiting, turns int64
		Must(fmt.Sscan(string(Must(os.ReadFile(path))(p.t)), &running, &waiting, &turns))(p.t)
		sum = activity{sum.running + time.Duration(running), sum.wakeUps + turns}
	}
	return sum
}

// timeToDraw is how long after start the screen has the text of a window on it.
// That is when a strip across its top has more than a few colours.
func (d *desktop) timeToDraw(start func()) float64 {
	const script = `until w=$(xdotool search --onlyvisible --name '^pushpipe'); do sleep 0.02; done
until [ "$(import -window "$w" -crop 580x140+0+0 -format %k info:)" -gt 20 ]; do :; done`
	return milliseconds(timed(func() {
		start()
		d.command("sh", "-c", script).start().succeeds()
	}))
}

// BenchmarkWindow measures from a click in the tray to the drawn window, beside a bare Fyne window.
func BenchmarkWindow(b *testing.B) {
	row, d, times := table(b), newDesktop(b, ""), figures{}
	require.NoError(b, build(program("bare"), "1", "./testdata/bare"))
	db := Must(store.Open(b.Context(), d.home.Database()))(b)
	Must(db.Store(b.Context(), func(yield func(store.Message) bool) {
		for _, id := range IDs(1, 1_000_000) {
			yield(store.Message{Key: store.Key{Source: "office", App: "mail", MsgID: id}, Title: "Letter " + id, Body: "The backup has finished."})
		}
	}))(b)
	require.NoError(b, db.MarkRead(b.Context(), store.Query{}, true))
	for Must(db.IndexStep(b.Context()))(b) {
		continue
	}
	require.NoError(b, db.Close())
	d.startPanel()
	d.launch("--hidden")
	for range 7 {
		times.add("ours", d.timeToDraw(func() { d.click("Open history") }))
		d.closeWindow()
		d.awaitNoWindowProcess()
		bare := d.command(program("bare"))
		times.add("bare", d.timeToDraw(func() { bare.start() }))
		bare.kill()
		d.awaitWindow(false)
	}
	ours, bare := median(times["ours"]), median(times["bare"])
	row("\tpushpipe\tbare Fyne\tratio")
	row("Click to the drawn window with a million stored, ms\t%.0f\t%.0f\t%.2f", ours, bare, ours/bare)
}
