package window

import (
	"context"
	"strings"

	"fyne.io/fyne/v2"
	"fyne.io/fyne/v2/container"
	"fyne.io/fyne/v2/widget"

	"github.com/pushpipe/pushpipe/engine"
	"github.com/pushpipe/pushpipe/store"
	"github.com/pushpipe/pushpipe/ui/internal/i18n"
	"github.com/pushpipe/pushpipe/ui/internal/widgets"
	"github.com/pushpipe/pushpipe/ui/internal/window/view"
)

// notice is a strip above every page, for what the user should deal with.
type notice struct {
	cause, cure string
	action      view.Answer
}

type noticeBar struct {
	hub        engine.Hub
	runner     *view.Runner
	dialogs    *view.Dialogs
	openConfig func()
	list       *widgets.Repeater[notice]
}

func newNoticeBar(hub engine.Hub, runner *view.Runner, dialogs *view.Dialogs, openConfig func()) *noticeBar {
	return &noticeBar{hub: hub, runner: runner, dialogs: dialogs, openConfig: openConfig, list: newNoticeList()}
}

func newNoticeList() *widgets.Repeater[notice] {
	const hairline = 1
	return widgets.NewRepeater(hairline, func() (fyne.CanvasObject, func(notice)) {
		cause, cure := widgets.NewParagraph("", widgets.Strong), widgets.NewParagraph("", widgets.Style{})
		button := widgets.NewButton("", nil, widget.MediumImportance, nil)
		words := widgets.Column(widgets.GapTiny, cause.Container, cure.Container)
		row := widgets.Row(widgets.GapLarge, widgets.Grow(words), container.NewCenter(button))
		return widgets.Background(widgets.Notice, widgets.Pad(widgets.Inset, widgets.GapMedium, row)), func(n notice) {
			cause.Set(n.cause, widgets.Strong)
			cure.Set(n.cure, widgets.Style{})
			button.SetLabel(n.action.Label)
			button.OnTapped = n.action.Do
			widgets.SetVisible(button, n.action.Do != nil)
		}
	})
}

// set shows the hub's notices and then the others, and reports whether their number has changed.
func (b *noticeBar) set(status engine.Status, others []notice) bool {
	var notices []notice
	for _, p := range status.Problems() {
		n := notice{cause: i18n.Cause(p), cure: i18n.T(p.Cure)}
		if p == status.ConfigProblem {
			n.action = view.Answer{Label: i18n.T("Open config.toml"), Do: b.openConfig}
		}
		notices = append(notices, n)
	}
	if pending := status.PendingRetention; pending != nil {
		notices = append(notices, b.retentionNotice(*pending))
	}
	notices = append(notices, b.lossNotices(status.Losses)...)
	notices = append(notices, others...)
	shown := len(b.list.Objects)
	b.list.Set(notices)
	return shown != len(notices)
}

func (b *noticeBar) retentionNotice(p engine.PendingRetention) notice {
	confirm := func() {
		b.dialogs.Ask(i18n.T("Keep less?"), i18n.T("What is older is removed now, and cannot be brought back."),
			view.Answer{Label: i18n.T("Remove"), Danger: true, Do: func() {
				b.runner.Change(func(ctx context.Context) error {
					return engine.OpConfirmRetention.Do(ctx, b.hub, engine.ConfirmRetentionArgs{HistoryDays: p.HistoryDays, KeyDays: p.KeyDays})
				})
			}})
	}
	return notice{
		cause: i18n.Tf("From %s, pushpipe keeps less (days of history: %d, of keys: %d)", i18n.Moment(p.Due), p.HistoryDays, p.KeyDays),
		cure: i18n.Tf("Messages that go then: %s. Keys: %s. To keep them, choose a longer time in Settings.",
			i18n.Number(p.Messages), i18n.Number(p.Keys)),
		action: view.Answer{Label: i18n.T("Apply now"), Do: confirm},
	}
}

// lossNotices covers one source at a time, so that notices cannot fill the window.
func (b *noticeBar) lossNotices(losses []store.Loss) []notice {
	const mostShown = 3
	if len(losses) == 0 {
		return nil
	}
	newest := losses[0]
	lines := []string{i18n.T(newest.Cause)}
	for _, earlier := range losses[1:] {
		if earlier.Source == newest.Source && len(lines) <= mostShown {
			lines = append(lines, i18n.Loss(earlier))
		}
	}
	dismiss := func() {
		b.runner.Change(func(ctx context.Context) error { return engine.OpDismissLosses.Do(ctx, b.hub, newest.Source) })
	}
	return []notice{{cause: i18n.Loss(newest), cure: strings.Join(lines, "\n"), action: view.Answer{Label: i18n.T("Dismiss"), Do: dismiss}}}
}
