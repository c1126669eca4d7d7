package window

import (
	"strings"

	"fyne.io/fyne/v2"
	"fyne.io/fyne/v2/container"
	"fyne.io/fyne/v2/widget"

	"github.com/pushpipe/pushpipe/engine"
	"github.com/pushpipe/pushpipe/engine/config"
	"github.com/pushpipe/pushpipe/ui/internal/i18n"
	"github.com/pushpipe/pushpipe/ui/internal/text"
	"github.com/pushpipe/pushpipe/ui/internal/widgets"
)

// trialView shows what a test has seen, and what it proposes.
type trialView struct {
	root     *fyne.Container
	steps    *fyne.Container
	proposal *proposalView
	apply    func(config.Source)
}

func newTrialView(apply func(config.Source)) *trialView {
	v := &trialView{steps: widgets.Column(widgets.GapTiny), proposal: newProposalView(), apply: apply}
	v.root = widgets.Card(v.steps, v.proposal.root)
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
	v.proposal.set(changes, func() { v.apply(*trial.Proposal) })
	widgets.Show(v.root, len(trial.Steps)+len(changes) > 0)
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
	return widgets.Row(widgets.GapMedium, widgets.Wide(labelWidth, widgets.NewCutLine(label, widgets.Caption)),
		widgets.Grow(widgets.NewCutLine(words, style)))
}

func verdict(trial engine.Trial) (string, fyne.ThemeColorName) {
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

// proposalView is a change to a source, with the button that makes it.
type proposalView struct {
	root    *fyne.Container
	changes *widgets.Paragraph
	button  *widgets.Button
}

func newProposalView() *proposalView {
	v := &proposalView{changes: widgets.NewParagraph("", widgets.Style{}),
		button: widgets.NewButton(i18n.T("Apply"), nil, widget.HighImportance, nil)}
	words := widgets.Column(widgets.GapTiny, widgets.NewCutLine(i18n.T("This should read it:"), widgets.Strong), v.changes.Container)
	v.root = widgets.Row(widgets.GapLarge, widgets.Grow(words), container.NewCenter(v.button))
	return v
}

func (v *proposalView) set(changes []string, apply func()) {
	v.changes.Set(text.Block(strings.Join(changes, "\n")), widgets.Style{Mono: true})
	v.button.OnTapped = apply
	widgets.Show(v.root, len(changes) > 0)
}
