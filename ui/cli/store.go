package cli

import (
	"context"
	"errors"
	"fmt"

	"github.com/schollz/progressbar/v3"

	"github.com/pushpipe/pushpipe/engine"
	"github.com/pushpipe/pushpipe/store"
)

// readStore opens the store for reading, whether or not a hub has it open too. Call done afterwards.
func (p *program) readStore(ctx context.Context) (reader store.Reader, done func(), err error) {
	db, err := store.OpenReadOnly(ctx, p.home.Database())
	if errors.Is(err, store.ErrOlder) {
		if err := p.upgrade(ctx); err != nil {
			return nil, nil, err
		}
		db, err = store.OpenReadOnly(ctx, p.home.Database())
	}
	if err != nil {
		return nil, nil, err
	}
	return db, func() { _ = db.Close() }, nil
}

func (p *program) upgrade(ctx context.Context) error {
	err := p.hub().Upgrade(ctx)
	if errors.Is(err, engine.ErrRunning) {
		return errors.New("the database is in an older format, and a hub has it open; wait for its upgrade, or quit the older pushpipe")
	} else if err != nil {
		return fmt.Errorf("upgrade the database: %w", err)
	}
	return nil
}

// hub is what every command calls its operations on.
func (p *program) hub() engine.RemoteOrStore {
	var bar *progressbar.ProgressBar
	return engine.RemoteOrStore{Home: p.home, Upgrading: func(percent int) {
		if bar == nil {
			bar = newProgressBar("Upgrading the database")
		}
		_ = bar.Set(percent) // it clears itself at 100
	}}
}
