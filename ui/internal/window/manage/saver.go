package manage

import (
	"context"

	"github.com/pushpipe/pushpipe/engine"
	"github.com/pushpipe/pushpipe/engine/config"
	"github.com/pushpipe/pushpipe/ui/internal/window/view"
)

// saver saves the changes of a page that has no Save button, in order. While one is
// pending the page must not refresh, or its control would jump back to the old value.
type saver struct {
	pending int
	last    chan struct{} // closed when the last change is saved
}

func (s *saver) save(env *Env, write func(context.Context) error) {
	s.pending++
	before, own := s.last, make(chan struct{})
	s.last = own
	view.Start(env.Runner, &view.Job{}, func(ctx context.Context) (engine.State, error) {
		defer close(own)
		if before != nil {
			<-before // each key that is typed is a change, and they must keep their order
		}
		if err := write(ctx); err != nil {
			return engine.State{}, err
		}
		return engine.OpState.Call(ctx, env.Hub, engine.None{})
	}, func(state engine.State, err error) {
		s.pending--
		if err == nil {
			env.SetState(state)
		}
		env.Refresh()
		env.Dialogs.ShowError(err)
	})
}

func (s *saver) saveConfig(env *Env, edit func(config.File) error) {
	s.save(env, func(ctx context.Context) error { return env.Config.Edit(ctx, edit) })
}
