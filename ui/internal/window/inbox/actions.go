package inbox

import (
	"cmp"
	"context"
	"net/http"
	"slices"
	"strings"

	"fyne.io/fyne/v2"

	"github.com/pushpipe/pushpipe/engine"
	"github.com/pushpipe/pushpipe/store"
	"github.com/pushpipe/pushpipe/store/extra"
	"github.com/pushpipe/pushpipe/ui/internal/i18n"
	"github.com/pushpipe/pushpipe/ui/internal/text"
	"github.com/pushpipe/pushpipe/ui/internal/widgets"
	"github.com/pushpipe/pushpipe/ui/internal/window/view"
)

// buttons returns the open message's actions, three to a row.
func (d *detail) buttons() fyne.CanvasObject {
	const perRow = 3
	rows := widgets.Column(widgets.GapMedium)
	for indexes := range slices.Chunk(text.Buttons(&d.message), perRow) {
		row := widgets.Row(widgets.GapMedium)
		for _, i := range indexes {
			row.Add(view.Button(text.Short(text.ButtonLabel(d.message.Actions[i]), 20), func() { d.runAction(i) }))
		}
		rows.Add(row)
	}
	return rows
}

// runAction carries out an action of the open message. Call it only for a click.
func (d *detail) runAction(index int) {
	if !slices.Contains(text.Buttons(&d.message), index) {
		return
	}
	env, action := d.env, d.message.Actions[index]
	switch action.Kind {
	case extra.View:
		env.Desktop.OpenLink(text.WebLink(action.URL))
	case extra.Copy:
		env.Desktop.Copy(text.Block(action.Value))
		d.showResult(i18n.T("Copied."), widgets.Good)
	case extra.HTTP:
		d.askToSend(d.message, index)
	}
}

func (d *detail) askToSend(m store.Message, index int) {
	env, action := d.env, m.Actions[index]
	host := text.WebLink(action.URL).Host
	send := func() { d.send(m.Seq, index) }
	if slices.Contains(env.State.Config().App(m.App).AllowHosts, host) {
		send()
		return
	}
	always := widgets.NewCheck(i18n.T("Always for this app and host"), nil)
	widgets.SetVisible(always, env.State.Config().Managed.App(m.App, "allow_hosts") == "")
	request := text.Short(strings.ToUpper(cmp.Or(action.Method, http.MethodPost)), 20) + " " + text.Line(host)
	body := widgets.Column(widgets.GapMedium,
		widgets.Wrapped(request, widgets.Style{Mono: true}),
		widgets.Wrapped(i18n.Tf("%s asks to send this request. It carries none of your logins.", text.Short(m.App, 40)), widgets.Muted),
		always)
	confirmed := func() {
		if always.Checked {
			env.Runner.Change(func(ctx context.Context) error { return env.AllowHost(ctx, m.App, host) })
		}
		send()
	}
	env.Dialogs.Show(text.ButtonLabel(action), body, []view.Answer{{Label: i18n.T("Cancel")}, {Label: i18n.T("Send"), Do: confirmed}})
}

func (d *detail) send(seq int64, index int) {
	d.showResult(i18n.T("Sending…"), widgets.Faint)
	request := func(ctx context.Context) (string, error) {
		return engine.OpAct.Call(ctx, d.env.Hub, engine.ActArgs{Seq: seq, Action: index})
	}
	view.Start(d.env.Runner, &d.actionJob, request, func(status string, err error) {
		if err != nil {
			d.showResult(i18n.Error(err), widgets.Bad)
		} else {
			d.showResult(i18n.Tf("Sent: %s", status), widgets.Good)
		}
	})
}

// showResult shows, below the message, what a click led to.
func (d *detail) showResult(words string, color fyne.ThemeColorName) {
	d.result.Set(words, widgets.Style{Color: color})
	d.layOutPane()
}
