package engine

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
)

// loadHubID reads the id from which this desktop's sessions and consumers are
// named. It has a file of its own, so that it neither changes nor travels with the store.
func (e *WorkEngine) loadHubID(ctx context.Context) error {
	path := filepath.Join(e.options.Home.Dir, "hub.id")
	saved, err := robustio.ReadFile(path)
	if err != nil && !errors.Is(err, os.ErrNotExist) {
		return fmt.Errorf("read the hub's id: %w", err)
	}
	e.hubID = strings.TrimSpace(string(saved))
	if e.hubID != "" {
		return nil
	}
	// Homes of formats 1 and 2 have made their names from the store's id.
	return e.db.ClaimID(ctx, func(id string) error {
		if id == "" {
			var random [16]byte
			_, _ = rand.Read(random[:]) // never fails
			id = hex.EncodeToString(random[:])
		}
		e.hubID = id
		if err := writeDurably(path, id+"\n"); err != nil {
			return fmt.Errorf("save the hub's id: %w", err)
		}
		return nil
	})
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
