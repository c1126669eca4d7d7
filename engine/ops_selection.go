package engine

import (
	"context"
	"time"

	"github.com/pushpipe/pushpipe/engine/internal/upkeep"
	"github.com/pushpipe/pushpipe/store"
)

// The operations on a [store.Selection]. They work in short steps, and go on if their caller leaves.
var (
	// OpMarkSelection marks the selected messages as read, or as unread.
	OpMarkSelection = newCommand("mark_selection", writes|slow, (*WorkEngine).markSelection)
	// OpStar is [store.DB.Star].
	OpStar = newCommand("star", writes|slow, (*WorkEngine).star)
	// OpTrash deletes the selected messages. [OpRestore] can undo that for [UndoTime]
	// after the last call of either, or until the window is closed or the hub stops.
	OpTrash = newOp("trash", writes|slow, (*WorkEngine).trashSelection)
	// OpRestore undoes the deletion with this ID.
	OpRestore = newCommand("restore", writes|slow, (*WorkEngine).restore)
)

// UndoTime is how long a deletion can be undone: see [OpTrash].
const UndoTime = 30 * time.Second

// MarkSelectionArgs is the arguments of [OpMarkSelection].
type MarkSelectionArgs struct {
	Selection store.Selection
	Read      bool
}

// StarArgs is the arguments of [OpStar].
type StarArgs struct {
	Selection store.Selection
	Starred   bool
}

// TrashArgs is the arguments of [OpTrash].
type TrashArgs struct {
	Selection   store.Selection
	KeepStarred bool
}

// Trashed is the result of [OpTrash].
type Trashed = store.Trashed

func (e *WorkEngine) markSelection(_ context.Context, args MarkSelectionArgs) error {
	defer e.showSteps()()
	return e.db.MarkSelection(e.running, args.Selection, args.Read)
}

func (e *WorkEngine) star(_ context.Context, args StarArgs) error {
	defer e.showSteps()()
	if !args.Starred {
		defer e.files.Sweep() // their files count towards the limit again
	}
	return e.db.Star(e.running, args.Selection, args.Starred)
}

func (e *WorkEngine) trashSelection(_ context.Context, args TrashArgs) (Trashed, error) {
	defer e.showSteps()()
	return e.trash.Add(e.running, args.Selection, args.KeepStarred)
}

func (e *WorkEngine) restore(_ context.Context, id int64) error {
	defer e.showSteps()()
	defer e.subscriptions.Reread()
	return e.trash.Restore(e.running, id)
}

// showSteps wakes the watchers now and then until stop is called, so that a long change shows as it goes.
func (e *WorkEngine) showSteps() (stop func()) {
	done := make(chan struct{})
	go func() {
		for tick := time.Tick(250 * time.Millisecond); ; {
			select {
			case <-tick:
				e.watchers.Notify()
			case <-done:
				return
			}
		}
	}()
	return func() { close(done) }
}

func (e *WorkEngine) startTrash(ctx context.Context) {
	e.trash = upkeep.NewTrash(ctx, e.db, e.log.Logger, UndoTime, func() {
		e.subscriptions.Reread() // it may have finished a restore
		e.files.Sweep()
		e.watchers.Notify()
	})
	e.window.Left = func() { e.trash.Close(e.running) }
}
