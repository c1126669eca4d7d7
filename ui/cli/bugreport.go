package cli

import (
	"context"
	"errors"
	"fmt"
	"os"

	"github.com/spf13/cobra"

	"github.com/pushpipe/pushpipe/ui/internal/bugreport"
)

func (p *program) bugreportCommand() *cobra.Command {
	const summary = "Write a zip for support, with no secret and no text of any message"
	return p.command("bugreport FILE", summary, named("FILE"), func(ctx context.Context, args []string) error {
		file, err := os.OpenFile(args[0], os.O_CREATE|os.O_EXCL|os.O_WRONLY, 0o600)
		if errors.Is(err, os.ErrExist) {
			return fmt.Errorf("%s exists, and a report overwrites nothing; name a new file", args[0])
		} else if err != nil {
			return err
		}
		err = bugreport.Write(ctx, file, p.home, p.manifest.Details.Version)
		if err = errors.Join(err, file.Close()); err != nil {
			_ = os.Remove(args[0])
			return err
		}
		note("Wrote %s. It names your servers, apps and accounts, and has no secret and no message.", args[0])
		return nil
	})
}
