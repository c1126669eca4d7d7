package setup

import (
	"context"
	"runtime"
	"strings"

	"github.com/pushpipe/pushpipe/engine/config"
	"github.com/pushpipe/pushpipe/ui/internal/i18n"
	"github.com/pushpipe/pushpipe/ui/internal/pages"
	"github.com/pushpipe/pushpipe/ui/internal/widgets"
	"github.com/pushpipe/pushpipe/ui/internal/window/view"
)

// AddOutlet opens the form for a new outlet.
func AddOutlet(env *Env) {
	var (
		f                        *form
		typed                    config.Outlet
		fifo, program, arguments string
	)
	usesFIFO := widgets.NewChoice(func(bool) { f.updateVisibility() })
	from := widgets.NewChoice(func(string) {})
	save := func() {
		o := typed
		o.From = from.Value()
		if usesFIFO.Value() {
			o.FIFO = strings.TrimSpace(fifo)
			if o.FIFO == "" {
				f.showFault("fifo", i18n.T("Enter the pipe's path."))
				return
			}
		} else {
			lines := strings.FieldsFunc(arguments, func(r rune) bool { return r == '\n' || r == '\r' })
			o.Exec = append([]string{strings.TrimSpace(program)}, lines...)
		}
		write := func(file config.File) error { return file.AddOutlet(o) }
		f.try(i18n.T("Saving…"), func(ctx context.Context) error { return env.Config.Edit(ctx, write) }, f.close)
	}
	f = newForm(env, i18n.T("Add an outlet"),
		i18n.T("An outlet hands each message, as a line of JSON, to a program that cannot speak the pipe protocol."), save)
	name := f.entry("name", i18n.T("Name"), "backup-log", &typed.Name, always)
	f.entry("appname", i18n.T("App"), "backup", &typed.App, always)
	f.entry("uid", "uid", i18n.T("all"), &typed.UID, always)
	from.Set("", view.Option{Label: i18n.T("The oldest kept message")}, view.Option{Label: i18n.T("The next new message"), Value: config.FromNow})
	f.add("from", i18n.T("Start with"), from, always)
	usesFIFO.Set(false, widgets.Option[bool]{Label: i18n.T("Run a command")},
		widgets.Option[bool]{Label: i18n.T("Write to a named pipe (FIFO)"), Value: true})
	f.add("", i18n.T("Kind"), usesFIFO, func() bool { return runtime.GOOS != "windows" })
	runsCommand := func() bool { return !usesFIFO.Value() }
	f.entry("exec", i18n.T("Program"), i18n.T("It gets the line on stdin; exit 0 acknowledges"), &program, runsCommand)
	f.lines("", i18n.T("Arguments"), i18n.T("One on each line"), &arguments, runsCommand)
	f.entry("fifo", i18n.T("Path"), "~/backup.fifo", &fifo, usesFIFO.Value)
	f.updateVisibility()
	env.OpenForm(pages.Products, f)
	env.Focus(name)
}
