package store

import (
	"context"
	"errors"
	"fmt"
	"os"
)

// Backup writes a consistent copy of the store to a new file, while others may
// go on writing. The copy has an id of its own: once restored it gives out seqs
// that the original has used too, so positions that products saved must not apply.
func (db *DB) Backup(ctx context.Context, target string) error {
	if err := copyDatabase(ctx, db.path, target); err != nil {
		return fmt.Errorf("back up to %s: %w", target, classify(err))
	}
	return nil
}

func copyDatabase(ctx context.Context, path, target string) (err error) {
	if err := createNew(target); err != nil {
		return err
	}
	defer func() {
		if err != nil {
			_ = os.Remove(target)
		}
	}()
	if err := execOnce(ctx, path, "ro", `VACUUM INTO ?`, fileURI(target, map[string][]string{"mode": {"rw"}})); err != nil {
		return err
	}
	return execOnce(ctx, target, "rw", `UPDATE meta SET store_id = lower(hex(randomblob(16)))`)
}

func execOnce(ctx context.Context, path, mode, text string, args ...any) error {
	file, err := openFile(path, mode)
	if err != nil {
		return err
	}
	_, err = file.ExecContext(ctx, text, args...)
	return errors.Join(err, file.Close())
}
