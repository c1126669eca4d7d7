package e2e

import (
	"fmt"
	"testing"
	"time"

	. "github.com/pushpipe/pushpipe/engine/enginetest"
)

// BenchmarkScaleApps runs the tray app with 30,000 apps, as an MQTT source with that many topics makes.
func BenchmarkScaleApps(b *testing.B) {
	const apps, seconds = 30_000, 20
	row, backend := table(b), NewBackend(b)
	d := newDesktop(b, backend.Source("heartbeat = '1h'"))
	d.startPanel()
	app := d.launch("--hidden")
	conn := backend.Accept()
	d.awaitIcon()

	row("With 30,000 apps\ttime, ms\tCPU time, ms\tCPU, %% of a core")
	urgentToast := func(when string) {
		before := app.activity().running
		took := timed(func() {
			conn.Send(fmt.Sprintf(`{"appname":%q,"msgid":1,"title":"Fire","priority":5}`, when))
			d.awaitToast(when + " · Fire")
		})
		row("An urgent toast, %s\t%.0f\t%.0f\t", when, milliseconds(took), milliseconds(app.activity().running-before))
	}
	awaitRest := func() {
		const span = 4 * time.Second // longer than a summary waits for its burst to end
		Await(b, "the app to rest", func() bool {
			before := app.activity().running
			time.Sleep(span)
			return app.activity().running-before < span/100
		})
	}

	backlog := make([]string, apps)
	for i := range backlog {
		backlog[i] = Frame(fmt.Sprint("sensor/", i), "first")
	}
	conn.Send(backlog...)
	urgentToast("behind their backlog")
	awaitRest()
	urgentToast("at rest")

	before := app.activity().running
	took := timed(func() {
		for i := range seconds {
			conn.Send(Frame(fmt.Sprint("sensor/", i), "second"))
			time.Sleep(time.Second)
		}
	})
	used := app.activity().running - before
	d.awaitTooltip(fmt.Sprintf("30,%03d unread", seconds+2))
	row("One message a second\t%.0f\t%.0f\t%.1f", milliseconds(took), milliseconds(used), 100*used.Seconds()/took.Seconds())
}
