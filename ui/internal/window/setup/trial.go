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
	warning  *widgets.Paragraph
	catchUp  *widgets.Paragraph
	proposal *view.Proposal
	notes    *widgets.Paragraph
	apply    func(config.Source)
}

func newTrialView(apply func(config.Source)) *trialView {
	v := &trialView{steps: widgets.Column(widgets.GapTiny), proposal: view.NewProposal(), apply: apply}
	v.warning = widgets.NewParagraph("", widgets.Style{})
	v.catchUp = widgets.NewParagraph("", widgets.Style{})
	v.notes = widgets.NewParagraph("", widgets.Style{})
	v.root = widgets.Card(v.steps, v.warning.Container, v.catchUp.Container, v.proposal.Root, v.notes.Container)
	v.root.Hide()
	return v
}

func (v *trialView) show(tried config.Source, trial engine.Trial) {
	const mostShown = 14
	v.steps.Objects = nil
	for _, step := range trial.Steps[max(len(trial.Steps)-mostShown, 0):] {
		v.steps.Objects = append(v.steps.Objects, stepRow(step))
	}
	widgets.SetVisible(v.steps, len(trial.Steps) > 0)
	var warning, catchUp, notes string
	if trial.Warning != nil {
		warning = i18n.Tf("Warning: %s", i18n.Error(trial.Warning))
	}
	if trial.Connected && trial.Problem == nil {
		catchUp = i18n.T(trial.CatchUp.Line())
	}
	var changes []string
	if trial.Proposal != nil {
		changes = tried.Changes(*trial.Proposal)
		notes = view.ProposalNotes(tried, *trial.Proposal)
	}
	v.warning.Set(warning, widgets.Style{Color: widgets.Caution})
	v.catchUp.Set(catchUp, widgets.Caption)
	v.notes.Set(notes, widgets.Caption)
	v.proposal.Set(changes, func() { v.apply(*trial.Proposal) })
	widgets.SetVisible(v.root, len(trial.Steps)+len(changes) > 0 || catchUp != "")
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
	case trial.Messages == 0 && trial.RejectedBefore:
		return i18n.T("Connected, but nothing received yet, and all that it sent before was rejected."), widgets.Caution
	case trial.Messages == 0:
		return i18n.T("Connected, but nothing received yet."), widgets.Caution
	}
	return i18n.Tf("It works. Messages seen: %s", i18n.Number(int64(trial.Messages))), widgets.Good
}
