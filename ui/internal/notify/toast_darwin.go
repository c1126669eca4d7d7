package notify

import (
	"context"
	"os/exec"
)

type scriptToaster struct{}

// NewToaster returns a toaster whose notifications cannot be clicked.
func NewToaster(Options) Toaster { return scriptToaster{} }

// Show passes the text as arguments, never as part of the script.
func (scriptToaster) Show(ctx context.Context, t Toast) error {
	const script = `on run argv
	display notification (item 3 of argv) with title (item 1 of argv) subtitle (item 2 of argv)
end run`
	return exec.CommandContext(ctx, "/usr/bin/osascript", "-e", script, "--", t.Title, t.App, t.Body).Run()
}

// Remove does nothing: a script cannot remove a notification.
func (scriptToaster) Remove(context.Context, string) {}

func (scriptToaster) Close() {}
