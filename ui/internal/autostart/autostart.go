// Package autostart starts the app when the user logs in.
package autostart

import (
	"fmt"
	"os"

	"github.com/pushpipe/pushpipe/engine/home"
)

// Set makes this program start at login, in the tray and for this home, or undoes that.
func Set(h home.Home, on bool) error {
	var command []string
	if on {
		exe, err := os.Executable()
		if err != nil {
			return err
		}
		command = []string{exe, "--hidden"}
		if h.Custom {
			command = append(command, "--home", h.Dir)
		}
	}
	if err := set(command); err != nil {
		return fmt.Errorf("change the start at login: %w", err)
	}
	return DropDuplicate()
}
