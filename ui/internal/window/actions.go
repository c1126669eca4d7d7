package window

import (
	"cmp"
	"context"
	"net/http"
	"slices"
	"strings"

	"fyne.io/fyne/v2"

	"github.com/pushpipe/pushpipe/engine/config"
	"github.com/pushpipe/pushpipe/store"
	"github.com/pushpipe/pushpipe/store/extra"
	"github.com/pushpipe/pushpipe/ui/internal/i18n"
	"github.com/pushpipe/pushpipe/ui/internal/text"
	"github.com/pushpipe/pushpipe/ui/internal/widgets"
)

// buttons has the open message's actions, three to a row.
func (d *detail) buttons() fyne.CanvasObject {
	const perRow = 3
	rows := widgets.Column(widgets.GapMedium)
	for indexes := range slices.Chunk(text.Buttons(&d.message), perRow) {
		row := widgets.Row(widgets.GapMedium)
		for _, i := range indexes {
			row.Add(plainButton(text.Short(text.ButtonLabel(d.message.Actions[i]), 20), func() { d.act(i) }))
		}
		rows.Add(row)
	}
	return rows
}

// act carries out an action of the open message, because the user has clicked it.
func (d *detail) act(index int) {
	if !slices.Contains(text.Buttons(&d.message), index) {
		return
	}
	w, action := d.v.w, d.message.Actions[index]
	switch action.Kind {
	case extra.View:
		w.openLink(text.WebLink(action.URL))
	case extra.Copy:
		w.App.Clipboard().SetContent(text.Block(action.Value))
		d.say(i18n.T("Copied."), widgets.Good)
	case extra.HTTP:
		d.askToSend(d.message, index)
	}
}

func (d *detail) askToSend(m store.Message, index int) {
	w, action := d.v.w, m.Actions[index]
	host := text.WebLink(action.URL).Host
	send := func() { d.send(m.Seq, index) }
	if slices.Contains(w.config.App(m.App).AllowHosts, host) {
		send()
		return
	}
	always := widgets.NewCheck(i18n.T("Always for this app and host"), nil)
	request := text.Short(strings.ToUpper(cmp.Or(action.Method, http.MethodPost)), 20) + " " + text.Line(host)
	body := widgets.Column(widgets.GapMedium,
		widgets.Wrapped(request, widgets.Style{Mono: true}),
		widgets.Wrapped(i18n.Tf("%s asks to send this request. It carries none of your logins.", text.Short(m.App, 40)), widgets.Muted),
		always)
	confirmed := func() {
		if always.Checked {
			w.change(func(ctx context.Context) error {
				return w.applied(ctx, w.file().ChangeApp(m.App, func(a *config.App) { a.AllowHosts = append(a.AllowHosts, host) }))
			})
		}
		send()
	}
	w.showDialog(text.ButtonLabel(action), body, []answer{{label: i18n.T("Cancel")}, {label: i18n.T("Send"), do: confirmed}})
}

func (d *detail) send(seq int64, index int) {
	d.say(i18n.T("Sending…"), widgets.Faint)
	request := func(ctx context.Context) (string, error) { return d.v.w.Hub.Act(ctx, seq, index) }
	start(d.v.w, &d.actionJob, request, func(status string, err error) {
		if err != nil {
			d.say(i18n.Error(err), widgets.Bad)
		} else {
			d.say(i18n.Tf("Sent: %s", status), widgets.Good)
		}
	})
}

// say shows the result of a click under the message.
func (d *detail) say(words string, color fyne.ThemeColorName) {
	d.result.Set(words, widgets.Style{Color: color})
	d.relayout()
}
