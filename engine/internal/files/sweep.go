package files

import (
	"context"
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"github.com/pushpipe/pushpipe/store"
)

// sweep removes the files of messages and apps that have left the history, and
// then the oldest, until the rest fit the limit. It returns the bytes that are left.
// The files of starred messages stay and are not counted, so that they leave room for new ones.
func sweep(ctx context.Context, db *store.DB, dir string, limit int64) (used int64, err error) {
	entries, _ := os.ReadDir(dir) // there may be none yet
	if len(entries) == 0 {
		return 0, nil
	}
	owners, err := keptOwners(ctx, db, entries)
	if err != nil {
		return 0, err
	}
	var kept []fs.FileInfo
	for _, entry := range entries {
		if starred, held := owners[owner(entry)]; !held {
			err = errors.Join(err, os.Remove(filepath.Join(dir, entry.Name())))
		} else if info, gone := entry.Info(); gone == nil && !starred {
			kept = append(kept, info)
		}
	}
	slices.SortFunc(kept, func(a, b fs.FileInfo) int { return b.ModTime().Compare(a.ModTime()) })
	for _, info := range kept {
		limit -= info.Size()
		if limit < 0 {
			err = errors.Join(err, os.Remove(filepath.Join(dir, info.Name())))
		} else {
			used += info.Size()
		}
	}
	return used, err
}

// owner is the start of a file's name: a message's seq, or an app's icon prefix.
func owner(entry fs.DirEntry) string {
	start, _, _ := strings.Cut(entry.Name(), "-")
	return start
}

// keptOwners has an entry for each owner whose files are kept, which says whether it is starred.
func keptOwners(ctx context.Context, db *store.DB, entries []fs.DirEntry) (map[string]bool, error) {
	var seqs []int64
	for _, entry := range entries {
		if seq, err := strconv.ParseInt(owner(entry), 10, 64); err == nil {
			seqs = append(seqs, seq)
		}
	}
	holders, err := db.Holders(ctx, seqs)
	if err != nil {
		return nil, err
	}
	starred := map[string]bool{}
	for _, h := range holders {
		starred[strconv.FormatInt(h.Seq, 10)] = h.Starred
	}
	apps, err := db.HoldingApps(ctx)
	for _, app := range apps {
		starred[iconPrefix(app)] = false
	}
	return starred, err
}
