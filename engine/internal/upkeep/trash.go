package upkeep

import (
	"context"
	"log/slog"
	"sync"
	"time"

	"github.com/pushpipe/pushpipe/engine/internal/wait"
	"github.com/pushpipe/pushpipe/store"
)

// Trash completes deletions once they can no longer be undone.
type Trash struct {
	db      *store.DB
	log     *slog.Logger
	keep    time.Duration
	emptied func()

	// busy is held shared to delete or restore, and exclusively to make deletions final.
	busy   sync.RWMutex
	used   wait.Flag
	closed wait.Flag
}

// NewTrash makes the deletions of an earlier run final. Later ones stay open until
// nothing was deleted or restored for the time keep, so that a run of them can be undone whole.
func NewTrash(ctx context.Context, db *store.DB, log *slog.Logger, keep time.Duration, emptied func()) *Trash {
	t := &Trash{db: db, log: log, keep: keep, emptied: emptied, used: wait.NewFlag(), closed: wait.NewFlag()}
	t.Close(ctx)
	return t
}

// Add is [store.DB.Trash].
func (t *Trash) Add(ctx context.Context, s store.Selection, keepStarred bool) (store.Trashed, error) {
	t.busy.RLock()
	defer t.busy.RUnlock()
	defer t.used.Raise()
	return t.db.Trash(ctx, s, keepStarred)
}

// Restore is [store.DB.Restore].
func (t *Trash) Restore(ctx context.Context, id int64) error {
	t.busy.RLock()
	defer t.busy.RUnlock()
	defer t.used.Raise()
	return t.db.Restore(ctx, id)
}

// Close makes the deletions so far final, and those under way.
func (t *Trash) Close(ctx context.Context) {
	t.busy.Lock()
	defer t.busy.Unlock()
	t.close(ctx)
}

func (t *Trash) closeIfUnused(ctx context.Context) {
	t.busy.Lock()
	defer t.busy.Unlock()
	if t.used.Lower() {
		t.used.Raise() // for Run to start the wait again
		return
	}
	t.close(ctx)
}

func (t *Trash) close(ctx context.Context) {
	t.retryOn(ctx, t.db.CloseTrash(ctx))
	t.closed.Raise()
}

func (t *Trash) retryOn(ctx context.Context, err error) {
	if err != nil {
		report(ctx, t.log, "cannot complete a deletion", err)
		t.used.Raise()
	}
}

// Run works until ctx ends. It has no timer while the trash is empty.
func (t *Trash) Run(ctx context.Context) {
	var due <-chan time.Time
	for {
		select {
		case <-ctx.Done():
			return
		case <-t.used:
			due = time.After(t.keep)
		case <-due:
			t.closeIfUnused(ctx)
		case <-t.closed:
			changed, err := t.db.EmptyTrash(ctx)
			t.retryOn(ctx, err)
			if changed {
				t.emptied()
			}
		}
	}
}
