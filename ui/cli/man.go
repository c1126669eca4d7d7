package cli

import (
	"context"
	"os"

	"github.com/spf13/cobra"
	"github.com/spf13/cobra/doc"
)

// manCommand is for packaging.
func (p *program) manCommand() *cobra.Command {
	c := p.command("man DIR", "Write the man pages into a folder", named("DIR"), func(_ context.Context, args []string) error {
		if err := os.MkdirAll(args[0], 0o755); err != nil {
			return err
		}
		root := p.root()
		root.DisableAutoGenTag = true
		return doc.GenManTree(root, &doc.GenManHeader{Source: "pushpipe " + p.manifest.Details.Version, Manual: "pushpipe"}, args[0])
	})
	c.Hidden = true
	return c
}
