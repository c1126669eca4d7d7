package engine

import (
	"context"
	"errors"
	"fmt"

	"github.com/pushpipe/pushpipe/store"
)

// The operations behind a message's buttons, besides [OpAct].
var (
	// OpPressed records that a button has opened its link or copied its value. [OpAct] records its own.
	OpPressed = newCommand("pressed", writes, (*WorkEngine).pressed)
	// OpCopy puts a text on the clipboard from the hub's process, so that it outlives
	// the window. It fails if the hub has no [Options.Copy].
	OpCopy = newCommand("copy", 0, (*WorkEngine).copyText)
)

// PressedArgs is the arguments of [OpPressed].
type PressedArgs struct {
	Seq     int64
	Action  int    // counted from 0
	Failure string // empty if it worked
}

func (e *WorkEngine) pressed(ctx context.Context, args PressedArgs) error {
	m, err := e.db.Message(ctx, args.Seq)
	if err != nil {
		return err
	}
	if args.Action < 0 || args.Action >= len(m.Actions) {
		return fmt.Errorf("the button was %w among the message's actions", store.ErrNotFound)
	}
	return e.db.RecordPress(ctx, m.Seq, store.Press{Button: args.Action, At: e.options.Now().Unix(), Cause: args.Failure})
}

// sendRequest records the press before it sends, since a request may have had
// its effect though the hub does not live to see the response.
func (e *WorkEngine) sendRequest(ctx context.Context, m *store.Message, action int) (status string, err error) {
	press := store.Press{Button: action, At: e.options.Now().Unix()}
	record := func() {
		// A failing store is no reason to leave a door open.
		if err := e.db.RecordPress(context.WithoutCancel(ctx), m.Seq, press); err != nil {
			e.Log().Warn("cannot record that a button was pressed", "error", err)
		}
	}
	record()
	status, err = e.files.Act(ctx, m, m.Actions[action])
	press.Detail = status
	if p, ok := errors.AsType[*Problem](err); ok {
		press.Cause, press.Cure, press.Detail = p.Cause, p.Cure, p.Detail
	} else if err != nil {
		press.Cause = err.Error()
	}
	record()
	return status, err
}

func (e *WorkEngine) copyText(_ context.Context, text string) error {
	if e.options.Copy == nil {
		return errors.New("this hub has no clipboard")
	}
	return e.options.Copy(text)
}
