package manage

import (
	"context"

	"fyne.io/fyne/v2"

	"github.com/pushpipe/pushpipe/engine"
	"github.com/pushpipe/pushpipe/ui/internal/i18n"
	"github.com/pushpipe/pushpipe/ui/internal/text"
	"github.com/pushpipe/pushpipe/ui/internal/widgets"
	"github.com/pushpipe/pushpipe/ui/internal/window/view"
)

// newAccountRow shows one account on its source's card.
func (v *sourcesView) newAccountRow() (fyne.CanvasObject, func(engine.AccountStatus)) {
	var a engine.AccountStatus
	name := widgets.NewCutLine("", widgets.Style{})
	state := widgets.NewStatusDot(widgets.Style{Size: widgets.Small})
	problem := newProblemView()
	signOut := view.Button(i18n.T("Sign out"), func() { v.askToSignOut(a) })
	top := widgets.Row(widgets.GapLarge, widgets.Grow(name), state.Container, signOut)
	return widgets.Column(widgets.GapTiny, top, problem.root), func(status engine.AccountStatus) {
		a = status
		name.SetText(text.Line(a.Account))
		showState(state, engine.SourceStatus{State: a.State, Since: a.Since, RetryAt: a.RetryAt, Problem: a.Problem})
		problem.set(a.Problem)
	}
}

func (v *sourcesView) askToSignOut(a engine.AccountStatus) {
	signOut := func(purge bool) func() {
		args := engine.SignOutArgs{Source: a.Source, Account: a.Account, Purge: purge}
		return func() {
			v.env.Runner.Change(func(ctx context.Context) error { return engine.OpSignOut.Do(ctx, v.env.Hub, args) })
		}
	}
	v.env.Dialogs.Ask(i18n.Tf("Sign out %s?", text.Short(a.Account, 60)),
		i18n.T("No more messages arrive for this account. Deleting also removes its messages and files from this computer, for good."),
		view.Answer{Label: i18n.T("Sign out and delete"), Danger: true, Do: signOut(true)},
		view.Answer{Label: i18n.T("Sign out"), Do: signOut(false)})
}
