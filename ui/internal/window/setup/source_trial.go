package setup

import (
	"cmp"
	"context"
	"strings"
	"sync/atomic"

	"github.com/pushpipe/pushpipe/engine"
	"github.com/pushpipe/pushpipe/engine/config"
	"github.com/pushpipe/pushpipe/ui/internal/i18n"
	"github.com/pushpipe/pushpipe/ui/internal/widgets"
	"github.com/pushpipe/pushpipe/ui/internal/window/view"
)

func (f *sourceForm) testOrStop() {
	if f.stopTest != nil {
		f.stopTest()
	} else {
		f.test()
	}
}

func (f *sourceForm) setStopTest(stop func()) {
	f.stopTest = stop
	if stop == nil {
		f.testButton.SetText(i18n.T("Test"))
	} else {
		f.testButton.SetText(i18n.T("Stop the test"))
	}
}

func (f *sourceForm) test() {
	if f.busy() {
		return
	}
	f.topics.addTyped()
	s, err := f.source()
	if err != nil {
		f.showError(err)
		return
	}
	if s.HasTopics() && !f.accepts(f.checkTopics) {
		return
	}
	f.clearFault()
	s.Name = cmp.Or(strings.TrimSpace(s.Name), "messages")
	listening, stop := context.WithCancel(context.Background())
	f.setStopTest(stop)
	f.showProgress(s, engine.Trial{})
	try := func(ctx context.Context) (engine.Trial, error) {
		defer stop()
		options := engine.TrialOptions{Store: f.env.Store, Wait: true, Stop: listening.Done(), Progress: f.progress(ctx, s)}
		return engine.TrySourceWith(ctx, f.env.Config.File, s, options), nil
	}
	view.Start(f.env.Runner, &f.job, try, func(trial engine.Trial, _ error) {
		f.setStopTest(nil)
		// The user chose to have the kind detected, so do not ask. A subject that became a recipe has no field then.
		if s.Kind == "" && trial.Proposal != nil && trial.Proposal.Subject == s.Subject && trial.Problem == nil {
			s.Kind, s.Protocol = trial.Proposal.Kind, trial.Proposal.Protocol
			f.fill(s)
		}
		f.trial.show(s, trial)
		if trial.Problem != nil && trial.Problem.Key != "" && trial.Proposal == nil {
			f.showServerError(trial.Problem)
			return
		}
		f.showResult(trialResult(trial))
		f.showEnd()
	})
}

// progress shows the newest state of a test until ctx ends. A backlog changes that faster than the window can draw.
func (f *sourceForm) progress(ctx context.Context, tried config.Source) func(engine.Trial) {
	var pending atomic.Pointer[engine.Trial]
	return func(trial engine.Trial) {
		if pending.Swap(&trial) != nil {
			return
		}
		f.env.Runner.Do(func() {
			if newest := pending.Swap(nil); ctx.Err() == nil {
				f.showProgress(tried, *newest)
			}
		})
	}
}

func (f *sourceForm) showProgress(tried config.Source, trial engine.Trial) {
	f.trial.show(tried, trial)
	switch {
	case trial.Messages > 0:
		f.showResult(i18n.Tf("Listening. Messages so far: %s", i18n.Number(int64(trial.Messages))), widgets.Faint)
	case trial.Connected:
		f.showResult(i18n.T("Connected. Waiting for a first message…"), widgets.Faint)
	default:
		f.showResult(i18n.T("Connecting…"), widgets.Faint)
	}
	f.showEnd()
}

func (f *sourceForm) showEnd() {
	f.Relayout()
	f.Scroll.ScrollToBottom()
}

func (f *sourceForm) applyProposal(s config.Source) {
	f.advanced.Set(true)
	f.fill(s)
	f.test()
}
