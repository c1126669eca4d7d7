package cli

import (
	"context"
	"errors"
	"fmt"
	"os"

	"github.com/gofrs/flock"

	"github.com/pushpipe/pushpipe/engine"
	"github.com/pushpipe/pushpipe/store"
)

// readStore opens the store for reading, whether or not a hub has it open too.
func (p *program) readStore(ctx context.Context) (*store.DB, error) {
	db, err := store.OpenReadOnly(ctx, p.home.Database())
	if !errors.Is(err, store.ErrOlder) {
		return db, err
	}
	if err := p.upgrade(ctx); err != nil {
		return nil, err
	}
	return store.OpenReadOnly(ctx, p.home.Database())
}

// upgrade holds the hub's lock, so that the format never changes under an older hub.
func (p *program) upgrade(ctx context.Context) error {
	lock := flock.New(p.home.Lock())
	defer lock.Close()
	locked, err := lock.TryLock()
	if err != nil {
		return fmt.Errorf("upgrade the database: %w", err)
	}
	if !locked {
		return errors.New("the database is in an older format, and a hub has it open; wait for its upgrade, or quit the older pushpipe")
	}
	bar := newProgressBar("Upgrading the database")
	db, err := store.OpenWithProgress(ctx, p.home.Database(), func(percent int) { _ = bar.Set(percent) })
	_ = bar.Finish() // only a picture
	if err != nil {
		return err
	}
	return db.Close()
}

// withStore opens the store for writing, whether or not a hub has it open too.
func (p *program) withStore(ctx context.Context, use func(*store.DB) error) error {
	if err := p.home.Prepare(); err != nil {
		return err
	}
	reader, err := p.readStore(ctx)
	if err == nil {
		err = reader.Close()
	}
	if err != nil && !errors.Is(err, os.ErrNotExist) {
		return err
	}
	db, err := store.Open(ctx, p.home.Database())
	if err != nil {
		return err
	}
	return errors.Join(use(db), db.Close())
}

// editor is a running hub, or else its store.
type editor interface {
	Forget(context.Context, store.Product) error
	DeliverAgain(context.Context, store.Product, int64) error
	ClearRejections(ctx context.Context, source string) error
	DismissLosses(ctx context.Context, source string) error
}

func (p *program) change(ctx context.Context, edit func(editor) error) error {
	err := edit(p.remote())
	if errors.Is(err, engine.ErrNotRunning) {
		return p.withStore(ctx, func(db *store.DB) error { return edit(db) })
	}
	return err
}
