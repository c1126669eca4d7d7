package inbox

import (
	"cmp"
	"context"
	"net/http"
	"slices"
	"strings"
	"time"

	"fyne.io/fyne/v2"

	"github.com/pushpipe/pushpipe/engine"
	"github.com/pushpipe/pushpipe/store"
	"github.com/pushpipe/pushpipe/store/extra"
	"github.com/pushpipe/pushpipe/ui/internal/i18n"
	"github.com/pushpipe/pushpipe/ui/internal/text"
	"github.com/pushpipe/pushpipe/ui/internal/widgets"
	"github.com/pushpipe/pushpipe/ui/internal/window/view"
)

// buttons is the open message's actions, above a line for each that has been pressed.
type buttons struct {
	d         *detail
	root, row *fyne.Container
	results   *widgets.Repeater[store.Press]
	// sent has this window's requests by button, until the store has a later press.
	// It knows of one that is under way, and of one that never reached the hub.
	sent map[int]store.Press
}

func newButtons(d *detail) *buttons {
	b := &buttons{d: d, row: widgets.WrapRow(widgets.GapMedium)}
	b.results = widgets.NewRepeater(widgets.GapMedium, b.newResultRow)
	b.root = widgets.Column(widgets.GapMedium, b.row, b.results.Container)
	return b
}

func (b *buttons) replace() {
	m := &b.d.message
	b.row.Objects, b.sent = nil, map[int]store.Press{}
	for _, i := range text.Buttons(m) {
		b.row.Objects = append(b.row.Objects, view.Button(text.Short(text.ButtonLabel(m.Actions[i]), 20), func() { b.d.runAction(i) }))
	}
	widgets.SetVisible(b.root, len(b.row.Objects) > 0)
}

func (b *buttons) fill() {
	var shown []store.Press
	for _, index := range text.Buttons(&b.d.message) {
		press := b.sent[index]
		for _, stored := range b.d.presses {
			if stored.Button == index && (stored.At > press.At || stored.At == press.At && answered(stored)) {
				press = stored
			}
		}
		if press.At != 0 {
			shown = append(shown, press)
		}
	}
	b.results.Set(shown)
}

func answered(request store.Press) bool { return request.Cause != "" || request.Detail != "" }

func (b *buttons) newResultRow() (fyne.CanvasObject, func(store.Press)) {
	label := widgets.NewCutLine("", widgets.Style{Size: widgets.Small, Bold: true})
	when, result := widgets.NewLine("", widgets.Caption), widgets.NewParagraph("", widgets.Caption)
	return widgets.Column(widgets.GapTiny, widgets.Row(widgets.GapMedium, widgets.Grow(label), when), result.Container), func(press store.Press) {
		action := b.d.message.Actions[press.Button]
		words, color := pressResult(action, press)
		label.SetText(text.ButtonLabel(action))
		when.SetText(i18n.Tf("Pressed %s", i18n.Moment(press.At)))
		result.Set(words, widgets.Style{Color: color, Size: widgets.Small})
	}
}

func pressResult(action extra.Action, press store.Press) (string, fyne.ThemeColorName) {
	switch {
	case press.Cause != "":
		return strings.TrimSpace(text.Block(i18n.Error(&engine.Problem{Cause: press.Cause, Cure: press.Cure, Detail: press.Detail}))), widgets.Bad
	case action.Kind == extra.View:
		return i18n.T("Opened."), widgets.Good
	case action.Kind == extra.Copy:
		return i18n.T("Copied."), widgets.Good
	case !answered(press):
		return i18n.T("Sent, with no answer so far."), widgets.Faint
	}
	return i18n.Tf("Sent: %s", text.Short(press.Detail, 200)), widgets.Good
}

// runAction carries out an action of the open message. Call it only for a click.
func (d *detail) runAction(index int) {
	if !slices.Contains(text.Buttons(&d.message), index) {
		return
	}
	env, action := d.env, d.message.Actions[index]
	switch action.Kind {
	case extra.View:
		d.recordPress(index, env.Desktop.Browse(text.WebLink(action.URL)))
	case extra.Copy:
		env.Desktop.Copy(text.Block(action.Value))
		d.recordPress(index, nil)
	case extra.HTTP:
		d.askToSend(d.message, index)
	}
}

func (d *detail) recordPress(index int, failure error) {
	args := engine.PressedArgs{Seq: d.message.Seq, Action: index}
	if failure != nil {
		args.Failure = failure.Error()
	}
	d.env.Runner.Change(func(ctx context.Context) error { return engine.OpPressed.Do(ctx, d.env.Hub, args) })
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
	press := store.Press{Button: index, At: time.Now().Unix()}
	show := func() {
		if d.message.Seq == seq {
			d.buttons.sent[index] = press
			d.buttons.fill()
			d.layOutPane()
		}
	}
	show()
	request := func(ctx context.Context) (string, error) {
		return engine.OpAct.Call(ctx, d.env.Hub, engine.ActArgs{Seq: seq, Action: index})
	}
	view.Start(d.env.Runner, &view.Job{}, request, func(status string, err error) {
		press.Detail = status
		if err != nil {
			press.Cause = i18n.Error(err)
		}
		show()
	})
}
