//go:build cgo && !headless

package desktop

import (
	"context"
	"slices"
	"time"

	"github.com/pkg/browser"

	"github.com/pushpipe/pushpipe/engine"
	"github.com/pushpipe/pushpipe/store"
	"github.com/pushpipe/pushpipe/store/extra"
	"github.com/pushpipe/pushpipe/ui/internal/i18n"
	"github.com/pushpipe/pushpipe/ui/internal/link"
	"github.com/pushpipe/pushpipe/ui/internal/notify"
	"github.com/pushpipe/pushpipe/ui/internal/pages"
	"github.com/pushpipe/pushpipe/ui/internal/text"
)

// clicked does what the user asked of a notification.
func (d *desktop) clicked(ctx context.Context, click link.Click, token string) {
	place := engine.Place{Page: pages.Messages, Token: token}
	m, err := d.hub.Reader().Message(ctx, click.Seq)
	if err != nil {
		if click.Summary && click.Seq == 0 { // about a source
			place.Page = pages.Sources
		}
		d.open(place)
		return
	}
	if !click.Summary {
		place.Seq = m.Seq
		_ = engine.OpMarkRead.Do(ctx, d.hub, engine.MarkReadArgs{Query: store.One(m.Seq), Read: true}) // the status reports a failing store
		_ = engine.OpReport.Do(ctx, d.hub, engine.ReportArgs{Seq: m.Seq, Event: store.EventClicked})
	}
	var done bool
	if click.Button != 0 {
		place.Button = click.Button
		done, err = d.press(ctx, &m, click.Button-1)
	} else {
		place.App = m.App
		done, err = d.follow(ctx, &m, click, token)
	}
	if err != nil {
		d.showToast(ctx, notify.Toast{Title: i18n.T("That did not work"), Body: i18n.Error(err), Click: link.Click{Seq: m.Seq}})
	} else if !done {
		d.open(place)
	}
}

// follow hands the click to the message's product or opens its link, if the click means that.
func (d *desktop) follow(ctx context.Context, m *store.Message, click link.Click, token string) (done bool, err error) {
	AllowRaise()
	if click.Summary {
		return engine.OpStartProduct.Call(ctx, d.hub, engine.StartProductArgs{Key: m.Key, Token: token})
	}
	if taken, err := engine.OpOpenInProduct.Call(ctx, d.hub, engine.OpenInProductArgs{Seq: m.Seq, Token: token}); taken {
		return true, err
	}
	if target := text.WebLink(m.URL); target != nil && d.hub.Config().App(m.App).OpenLink {
		return true, browser.OpenURL(target.String())
	}
	return false, nil
}

// press runs a message's action, unless it needs the window for a question or a clipboard that is out of reach.
func (d *desktop) press(ctx context.Context, m *store.Message, index int) (done bool, err error) {
	if !slices.Contains(text.Buttons(m), index) {
		return false, nil
	}
	action := m.Actions[index]
	target := text.WebLink(action.URL)
	switch {
	case action.Kind == extra.View:
		err := browser.OpenURL(target.String())
		d.recordPress(ctx, m.Seq, index, err)
		return true, err
	case action.Kind == extra.Copy:
		if err := engine.OpCopy.Do(ctx, d.hub, text.Block(action.Value)); err != nil {
			d.hub.Log().Warn("cannot copy without the window", "error", err)
			return false, nil
		}
		d.recordPress(ctx, m.Seq, index, nil)
		return true, nil
	case action.Kind == extra.HTTP && slices.Contains(d.hub.Config().App(m.App).AllowHosts, target.Host):
		status, err := engine.OpAct.Call(ctx, d.hub, engine.ActArgs{Seq: m.Seq, Action: index})
		if err == nil {
			d.showToast(ctx, notify.Toast{Title: text.ButtonLabel(action), Body: i18n.Tf("Sent: %s", status), Silent: true, Click: link.Click{Seq: m.Seq}})
		}
		return true, err
	}
	return false, nil
}

func (d *desktop) recordPress(ctx context.Context, seq int64, index int, failure error) {
	args := engine.PressedArgs{Seq: seq, Action: index}
	if failure != nil {
		args.Failure = failure.Error()
	}
	_ = engine.OpPressed.Do(ctx, d.hub, args) // the status reports a failing store
}

func (d *desktop) showToast(ctx context.Context, t notify.Toast) {
	const timeout = 5 * time.Second
	ctx, cancel := context.WithTimeout(ctx, timeout)
	defer cancel()
	if err := d.toaster.Show(ctx, t); err != nil {
		d.hub.Log().Warn("cannot show a notification", "error", err)
	}
}

// testToast waits for the toaster, since a window can ask before there is one.
func (d *desktop) testToast(ctx context.Context, app string) error {
	select {
	case <-d.started:
		return d.toaster.Show(ctx, notify.Sample(d.Home, d.hub.Config(), app))
	case <-ctx.Done():
		return ctx.Err()
	}
}
