package window

import (
	"context"
	"runtime"
	"strings"

	"github.com/pushpipe/pushpipe/engine/config"
	"github.com/pushpipe/pushpipe/ui/internal/i18n"
	"github.com/pushpipe/pushpipe/ui/internal/widgets"
)

func (w *Window) addOutlet() {
	var (
		f                        *form
		typed                    config.Outlet
		fifo, program, arguments string
	)
	usesFIFO := widgets.NewChoice(func(bool) { f.arrange() })
	from := widgets.NewChoice(func(string) {})
	save := func() {
		o := typed
		o.From = from.Value()
		if usesFIFO.Value() {
			o.FIFO = fifo
		} else {
			lines := strings.FieldsFunc(arguments, func(r rune) bool { return r == '\n' || r == '\r' })
			o.Exec = append([]string{strings.TrimSpace(program)}, lines...)
		}
		f.try(i18n.T("Saving…"), func(ctx context.Context) error { return w.applied(ctx, w.file().AddOutlet(o)) }, f.leave)
	}
	f = newForm(w, i18n.T("Add an outlet"),
		i18n.T("An outlet hands each message, as a line of JSON, to a program that cannot speak the pipe protocol."), save)
	name := f.entry(i18n.T("Name"), "backup-log", &typed.Name, always)
	f.entry(i18n.T("App"), "backup", &typed.App, always)
	f.entry("uid", i18n.T("all"), &typed.UID, always)
	from.Set("", option{Label: i18n.T("The oldest kept message")}, option{Label: i18n.T("The next new message"), Value: config.FromNow})
	f.add(i18n.T("Start with"), from, always)
	usesFIFO.Set(false, widgets.Option[bool]{Label: i18n.T("Run a command")},
		widgets.Option[bool]{Label: i18n.T("Write to a named pipe (FIFO)"), Value: true})
	f.add(i18n.T("Kind"), usesFIFO, func() bool { return runtime.GOOS != "windows" })
	runsCommand := func() bool { return !usesFIFO.Value() }
	f.entry(i18n.T("Program"), i18n.T("It gets the line on stdin; exit 0 acknowledges"), &program, runsCommand)
	f.lines(i18n.T("Arguments"), i18n.T("One on each line"), &arguments, runsCommand)
	f.entry(i18n.T("Path"), "~/backup.fifo", &fifo, usesFIFO.Value)
	f.arrange()
	w.present(f)
	w.focus(name)
}
