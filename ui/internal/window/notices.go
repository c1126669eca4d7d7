package window

import (
	"context"
	"net/url"
	"path/filepath"
	"strings"

	"fyne.io/fyne/v2"
	"fyne.io/fyne/v2/container"
	"fyne.io/fyne/v2/widget"

	"github.com/pushpipe/pushpipe/engine"
	"github.com/pushpipe/pushpipe/ui/internal/i18n"
	"github.com/pushpipe/pushpipe/ui/internal/widgets"
)

// notice is a strip above every page, for what the user should deal with.
type notice struct {
	cause, cure string
	action      answer
}

func newNotices() *widgets.Stack[notice] {
	const hairline = 1
	return widgets.NewStack(hairline, func() (fyne.CanvasObject, func(notice)) {
		cause, cure := widgets.NewParagraph("", widgets.Strong), widgets.NewParagraph("", widgets.Style{})
		button := widgets.NewButton("", nil, widget.MediumImportance, nil)
		words := widgets.Column(widgets.GapTiny, cause.Container, cure.Container)
		row := widgets.Row(widgets.GapLarge, widgets.Grow(words), container.NewCenter(button))
		return widgets.Backed(widgets.Notice, widgets.Pad(widgets.Inset, widgets.GapMedium, row)), func(n notice) {
			cause.Set(n.cause, widgets.Strong)
			cure.Set(n.cure, widgets.Style{})
			button.SetLabel(n.action.label)
			button.OnTapped = n.action.do
			widgets.Show(button, n.action.do != nil)
		}
	})
}

func (w *Window) showNotices() {
	var notices []notice
	for _, p := range w.status.Problems() {
		n := notice{cause: i18n.Cause(p), cure: i18n.T(p.Cure)}
		if p == w.status.ConfigProblem {
			n.action = answer{label: i18n.T("Open config.toml"), do: func() { w.openPath(w.Home.Config) }}
		}
		notices = append(notices, n)
	}
	if pending := w.status.PendingRetention; pending != nil {
		notices = append(notices, w.retentionNotice(*pending))
	}
	notices = append(notices, w.lossNotices()...)
	if len(w.fontHint.missing) > 0 {
		notices = append(notices, w.fontNotice())
	}
	shown := len(w.notices.Objects)
	w.notices.Set(notices)
	if shown != len(notices) {
		w.native.Content().Refresh()
	}
}

func (w *Window) retentionNotice(p engine.PendingRetention) notice {
	confirm := func() {
		w.ask(i18n.T("Keep less?"), i18n.T("What is older is removed now, and cannot be brought back."),
			answer{label: i18n.T("Remove"), danger: true, do: func() {
				w.change(func(ctx context.Context) error { return w.Hub.ConfirmRetention(ctx, p.HistoryDays, p.KeyDays) })
			}})
	}
	return notice{
		cause: i18n.Tf("From %s, pushpipe keeps less (days of history: %d, of keys: %d)", i18n.Moment(p.Due), p.HistoryDays, p.KeyDays),
		cure: i18n.Tf("Messages that go then: %s. Keys: %s. To keep them, choose a longer time in Settings.",
			i18n.Number(p.Messages), i18n.Number(p.Keys)),
		action: answer{label: i18n.T("Apply now"), do: confirm},
	}
}

// lossNotices tells of one source at a time, so that notices cannot fill the window.
func (w *Window) lossNotices() []notice {
	const mostShown = 3
	if len(w.status.Losses) == 0 {
		return nil
	}
	newest := w.status.Losses[0]
	lines := []string{i18n.T(newest.Cause)}
	for _, earlier := range w.status.Losses[1:] {
		if earlier.Source == newest.Source && len(lines) <= mostShown {
			lines = append(lines, i18n.Loss(earlier))
		}
	}
	dismiss := func() {
		w.change(func(ctx context.Context) error { return w.Hub.DismissLosses(ctx, newest.Source) })
	}
	return []notice{{cause: i18n.Loss(newest), cure: strings.Join(lines, "\n"), action: answer{label: i18n.T("Dismiss"), do: dismiss}}}
}

func (w *Window) openPath(path string) {
	w.report(w.App.OpenURL(&url.URL{Scheme: "file", Path: "/" + strings.TrimPrefix(filepath.ToSlash(path), "/")}))
}
