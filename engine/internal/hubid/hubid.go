// Package hubid keeps the id from which a hub names its sessions and consumers on servers.
package hubid

import (
	"context"
	"crypto/rand"
	"encoding/hex"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strings"

	"github.com/rogpeppe/go-internal/robustio"

	"github.com/pushpipe/pushpipe/store"
)

// Load returns the id of the home in dir, and makes one at the first start. It has
// a file of its own, so that a restored or copied store does not change it.
func Load(ctx context.Context, dir string, db *store.DB) (string, error) {
	path := filepath.Join(dir, "hub.id")
	saved, err := robustio.ReadFile(path)
	if err != nil && !errors.Is(err, os.ErrNotExist) {
		return "", fmt.Errorf("read the hub's id: %w", err)
	}
	id := strings.TrimSpace(string(saved))
	if id != "" {
		return id, nil
	}
	// A home of format 1 or 2 used the store's id, and must keep its names.
	err = db.ClaimID(ctx, func(inherited string) error {
		id = inherited
		if id == "" {
			var random [16]byte
			_, _ = rand.Read(random[:]) // never fails
			id = hex.EncodeToString(random[:])
		}
		if err := writeDurably(path, id+"\n"); err != nil {
			return fmt.Errorf("save the hub's id: %w", err)
		}
		return nil
	})
	return id, err
}

func writeDurably(path, text string) error {
	temp, err := os.OpenFile(path+".new", os.O_CREATE|os.O_TRUNC|os.O_WRONLY, 0o600)
	if err != nil {
		return err
	}
	_, err = temp.WriteString(text)
	if err := errors.Join(err, temp.Sync(), temp.Close()); err != nil {
		return err
	}
	return robustio.Rename(temp.Name(), path)
}
