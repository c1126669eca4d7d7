package setup

import (
	"fyne.io/fyne/v2"

	"github.com/pushpipe/pushpipe/engine"
	"github.com/pushpipe/pushpipe/engine/config"
	"github.com/pushpipe/pushpipe/ui/internal/i18n"
	"github.com/pushpipe/pushpipe/ui/internal/text"
	"github.com/pushpipe/pushpipe/ui/internal/widgets"
	"github.com/pushpipe/pushpipe/ui/internal/window/view"
)

// trialView shows what a test has seen, and what it proposes.
type trialView struct {
	root     *fyne.Container
	steps    *fyne.Container
	proposal *view.Proposal
	apply    func(config.Source)
}

func newTrialView(apply func(config.Source)) *trialView {
	v := &trialView{steps: widgets.Column(widgets.GapTiny), proposal: view.NewProposal(), apply: apply}
	v.root = widgets.Card(v.steps, v.proposal.Root)
	v.root.Hide()
	return v
}

func (v *trialView) show(tried config.Source, trial engine.Trial) {
	const mostShown = 14
	v.steps.Objects = nil
	for _, step := range trial.Steps[:min(len(trial.Steps), mostShown)] {
		v.steps.Objects = append(v.steps.Objects, stepRow(step))
	}
	var changes []string
	if trial.Proposal != nil {
		changes = tried.Changes(*trial.Proposal)
	}
	v.proposal.Set(changes, func() { v.apply(*trial.Proposal) })
	widgets.SetVisible(v.root, len(trial.Steps)+len(changes) > 0)
}

func stepRow(step engine.Step) fyne.CanvasObject {
	const labelWidth = 90
	label, words, style := i18n.T("Received"), text.Short(step.Text, 200), widgets.Style{Mono: true}
	switch step.Kind {
	case engine.StepSent:
		label = i18n.T("We sent")
	case engine.StepMessage:
		label, style = "", widgets.Style{Size: widgets.Small, Color: widgets.Good}
		words = i18n.Tf("A message: %s", words)
	case engine.StepRejected:
		label, style = "", widgets.Style{Size: widgets.Small, Color: widgets.Caution}
		words = i18n.Tf("Rejected: %s", i18n.T(step.Reason.Cause))
	case engine.StepReceived:
	}
	return widgets.Row(widgets.GapMedium, widgets.FixedWidth(labelWidth, widgets.NewCutLine(label, widgets.Caption)),
		widgets.Grow(widgets.NewCutLine(words, style)))
}

func trialResult(trial engine.Trial) (string, fyne.ThemeColorName) {
	switch {
	case trial.Problem != nil:
		return i18n.Error(trial.Problem), widgets.Bad
	case trial.Messages == 0 && trial.Rejected > 0:
		return i18n.T("Connected, but all that it has sent would be rejected."), widgets.Caution
	case trial.Messages == 0:
		return i18n.T("It works: connected and logged in. No message came meanwhile."), widgets.Good
	}
	return i18n.Tf("It works. Messages seen: %s", i18n.Number(int64(trial.Messages))), widgets.Good
}
