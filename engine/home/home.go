// Package home says where a hub keeps its files and where its pipe is.
package home

import (
	"cmp"
	"crypto/sha256"
	"encoding/hex"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
)

// Home is the set of paths of one hub. All are absolute.
type Home struct {
	Dir     string // holds all files, except the config of the default home
	Config  string
	Address string // of the pipe
	Custom  bool   // named by the user, rather than the system's usual folders
}

// Find returns the home in dir. If dir is empty it is PUSHPIPE_HOME, or else the
// system's usual per-user folders. PUSHPIPE_ADDRESS overrides the pipe's
// address. Find creates nothing.
func Find(dir string) (Home, error) {
	h, err := At(cmp.Or(dir, os.Getenv("PUSHPIPE_HOME")))
	h.Address = cmp.Or(os.Getenv("PUSHPIPE_ADDRESS"), h.Address)
	return h, err
}

// At is [Find] without regard to pushpipe's environment variables.
func At(dir string) (h Home, err error) {
	configDir, dataDir, defaultErr := defaultDirs()
	if dir == "" && defaultErr != nil {
		return h, fmt.Errorf("find the user's folders: %w; pass --home DIR", defaultErr)
	}
	h.Dir = dataDir
	if dir != "" {
		h.Dir, err = filepath.Abs(dir)
		if err != nil {
			return h, err
		}
		h.Custom, configDir = true, h.Dir
	}
	h.Config = filepath.Join(configDir, "config.toml")
	h.Address, err = address(h.Dir, dataDir)
	return h, err
}

// Database is the path of the store.
func (h Home) Database() string { return filepath.Join(h.Dir, "pushpipe.db") }

// Log is the path of the current log file.
func (h Home) Log() string { return filepath.Join(h.Dir, "pushpipe.log") }

// Lock is the path of the file that the running hub holds locked.
func (h Home) Lock() string { return filepath.Join(h.Dir, "hub.lock") }

// Prepare creates the folders, for the user alone. It refuses a folder that
// belongs to someone else.
func (h Home) Prepare() error {
	_, err := h.PrepareWithWarnings()
	return err
}

// PrepareWithWarnings is [Home.Prepare], and also names each folder whose ACL
// could not be set, as on a share that grants only Change. Such a folder is used as it is.
func (h Home) PrepareWithWarnings() (warnings []error, err error) {
	for _, dir := range slices.Compact([]string{h.Dir, filepath.Dir(h.Config)}) {
		err := privateDir(dir)
		if errors.Is(err, errKeepsRights) {
			warnings = append(warnings, fmt.Errorf("%s: %w", dir, err))
		} else if err != nil {
			return warnings, fmt.Errorf("prepare the folder %s: %w", dir, err)
		}
	}
	return warnings, nil
}

var errKeepsRights = errors.New("its ACL cannot be set")

func shortHash(text string) string {
	sum := sha256.Sum256([]byte(text))
	return hex.EncodeToString(sum[:8])
}
