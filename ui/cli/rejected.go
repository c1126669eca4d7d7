package cli

import (
	"context"
	"errors"
	"fmt"
	"iter"
	"os"
	"strings"

	"github.com/spf13/cobra"

	"github.com/pushpipe/pushpipe/engine"
	"github.com/pushpipe/pushpipe/store"
	"github.com/pushpipe/pushpipe/ui/internal/text"
)

func (p *program) rejectedCommand() *cobra.Command {
	var source string
	var asJSON, remove bool
	const summary = "List what backends sent that gave no message, with its cure"
	c := p.command("rejected", summary, cobra.NoArgs, func(ctx context.Context, _ []string) error {
		if remove {
			return engine.OpClearRejections.Do(ctx, p.hub(), source)
		}
		db, done, err := p.readStore(ctx)
		if errors.Is(err, os.ErrNotExist) {
			note("Nothing was rejected.")
			return nil
		} else if err != nil {
			return err
		}
		defer done()
		return listRejected(db.Rejected(ctx, source, 0), asJSON)
	})
	c.Long = "Lists the oldest first. Rejected input is read again when its source's config changes."
	c.Flags().StringVar(&source, "source", "", "only from this source")
	c.Flags().BoolVar(&asJSON, "json", false, "print one JSON object a line, with the whole input")
	c.Flags().BoolVar(&remove, "clear", false, "remove them for good")
	return c
}

func listRejected(all iter.Seq2[store.Rejection, error], asJSON bool) error {
	count := 0
	for r, err := range all {
		if err != nil {
			return err
		}
		count++
		if asJSON {
			_, err = os.Stdout.Write(engine.RejectionLine(r))
		} else {
			_, err = fmt.Printf("%s  %s  ×%d\n  %s\n  %s\n",
				moment(r.LastAt), text.Line(text.Origin(r.Source, r.Account)), r.Count, text.Line(r.Excerpt), text.Line(engine.Explain(r).Error()))
		}
		if err != nil {
			return err
		}
	}
	if count == 0 {
		note("Nothing was rejected.")
	}
	return nil
}

func (p *program) dismissCommand() *cobra.Command {
	const summary = "Take the notices of lost messages out of the status"
	return p.command("dismiss [SOURCE]", summary, cobra.MaximumNArgs(1), func(ctx context.Context, args []string) error {
		return engine.OpDismissLosses.Do(ctx, p.hub(), strings.Join(args, ""))
	})
}
