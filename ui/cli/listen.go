package cli

import (
	"context"
	"os"
	"slices"

	"github.com/spf13/cobra"

	"github.com/pushpipe/pushpipe/engine/client"
)

func (p *program) listenCommand() *cobra.Command {
	var options client.Options
	var count uint
	whenClosed := []string{client.Release, client.Wait, client.Notify, client.Launch}
	const summary = "Be a product: print an app's messages, one JSON object a line"
	c := p.command("listen APP", summary, named("APP"), func(ctx context.Context, args []string) error {
		options.App, options.Address = args[0], p.home.Address
		if !slices.Contains(whenClosed, options.WhenClosed) || options.WhenClosed == client.Launch && len(options.Launch) == 0 {
			return wrongCall("--when-closed is release, wait, notify, or launch together with --launch")
		}
		options.Waiting = func(error) { note("Waiting for pushpipe at %s", p.home.Address) }
		var printed uint
		for m, err := range client.Messages(ctx, options) {
			if err == nil {
				_, err = os.Stdout.WriteString(m.Line() + "\n")
			}
			if err != nil {
				return err
			}
			m.Ack()
			printed++
			if printed == count {
				break
			}
		}
		return nil
	})
	c.Long = "Prints each message once it is on disk, and acknowledges it once it is written.\nIt waits for a hub that is not running, and reconnects by itself."
	c.Example = "  pushpipe listen mail --uid alice | jq -r .title"
	c.Flags().StringVar(&options.UID, "uid", "", "take only this uid's messages and those for all")
	c.Flags().StringVar(&options.Name, "name", "", "keep a place of its own under this name")
	c.Flags().UintVar(&count, "count", 0, "exit after `K` messages")
	c.Flags().BoolVar(&options.Updates, "updates", false, "also print withdrawals, and word that a message was read")
	c.Flags().BoolVar(&options.Temporary, "temporary", false, "leave no subscription behind")
	c.Flags().StringVar(&options.WhenClosed, "when-closed", client.Release, "what happens once it has ended: release, wait, notify or launch")
	c.Flags().StringArrayVar(&options.Launch, "launch", nil, "the command that starts the product; repeat for each argument")
	choices(c, "when-closed", whenClosed...)
	c.Flags().BoolVar(&options.FromNow, "from-now", false, "start a new subscription at the present")
	return c
}
