package cli

import (
	"context"
	"errors"
	"fmt"
	"os"
	"strconv"

	"github.com/spf13/cobra"

	"github.com/pushpipe/pushpipe/engine"
	"github.com/pushpipe/pushpipe/store"
	"github.com/pushpipe/pushpipe/ui/internal/text"
)

func (p *program) productCommand() *cobra.Command {
	return p.group("product", "List and forget subscriptions, and deliver a message again",
		p.listCommand("List subscriptions, what each is owed, and what was set aside", p.listProducts),
		p.forgetCommand(), p.againCommand())
}

func (p *program) listProducts(ctx context.Context, asJSON bool) error {
	db, done, err := p.readStore(ctx)
	if errors.Is(err, os.ErrNotExist) {
		if asJSON {
			return printList(engine.Report{}, "subscriptions")
		}
		return printProducts(nil)
	} else if err != nil {
		return err
	}
	defer done()
	report, err := engine.OpStatus.Call(ctx, p.hub(), engine.None{})
	if errors.Is(err, engine.ErrNotRunning) {
		report.Products, err = p.storedProducts(ctx, db)
	}
	if err != nil {
		return err
	}
	if asJSON {
		return printList(report, "subscriptions")
	}
	if err := printProducts(report.Products); err != nil {
		return err
	}
	const newest = 20
	setAside, err := db.SetAsides(ctx, newest)
	if err != nil || len(setAside) == 0 {
		return err
	}
	fmt.Println("\nSet aside; `pushpipe product again` delivers one again:")
	t := newTable("SEQ", "PRODUCT", "REASON")
	for _, d := range setAside {
		t.add(number(d.Seq), text.Product(d.Product), d.Reason)
	}
	return t.flush()
}

func (p *program) storedProducts(ctx context.Context, db store.Reader) ([]engine.ProductStatus, error) {
	if c, err := p.config().Load(); err == nil && len(c.Managed.Broken) == 0 {
		return engine.ReadProducts(ctx, db, &c)
	}
	return engine.ReadProducts(ctx, db, nil) // a broken config does not say which outlets there are
}

func printProducts(products []engine.ProductStatus) error {
	if len(products) == 0 {
		fmt.Println("No products. `pushpipe listen APP` is one.")
	}
	t := newTable("APP", "UID", "NAME", "STATE", "OWED", "SET ASIDE", "LAST ACK")
	for _, s := range products {
		state := "closed"
		switch {
		case s.Outlet:
			state = "outlet"
		case s.Removed:
			state = "removed"
		case s.Connected:
			state = "connected"
		}
		t.add(s.App, s.UID, s.Name, state, number(s.Owed), number(s.SetAside), moment(s.LastAck))
	}
	err := t.flush()
	for _, s := range products {
		if s.Problem != nil {
			fmt.Printf("! %s: %s\n", text.Product(s.Product()), text.Line(s.Problem.Error()))
		}
		if s.Away && !s.Removed {
			fmt.Printf("! %s: away since %s, and what it is owed is never pruned. If it is gone, use `pushpipe product forget`.\n",
				text.Product(s.Product()), moment(s.LastSeen))
		}
	}
	return err
}

func productFlags(c *cobra.Command, product *store.Product) *cobra.Command {
	c.Flags().StringVar(&product.UID, "uid", "", "the subscription's uid")
	c.Flags().StringVar(&product.Name, "name", "", "the subscription's name")
	return c
}

func (p *program) forgetCommand() *cobra.Command {
	var product store.Product
	const summary = "Remove a subscription, and with it what it is owed"
	return productFlags(p.command("forget APP", summary, named("APP"), func(ctx context.Context, args []string) error {
		product.App = args[0]
		return withProductHint(engine.OpForget.Do(ctx, p.hub(), product))
	}), &product)
}

func (p *program) againCommand() *cobra.Command {
	var product store.Product
	const summary = "Deliver a message to a product once more"
	return productFlags(p.command("again APP SEQ", summary, named("APP", "SEQ"), func(ctx context.Context, args []string) error {
		seq, err := strconv.ParseInt(args[1], 10, 64)
		if err != nil {
			return wrongCall("SEQ is a message's number from `pushpipe history`, not %q", args[1])
		}
		product.App = args[0]
		return withProductHint(engine.OpDeliverAgain.Do(ctx, p.hub(), engine.DeliverAgainArgs{Product: product, Seq: seq}))
	}), &product)
}

func withProductHint(err error) error {
	if err != nil {
		return fmt.Errorf("%w\n`pushpipe product list` shows each subscription's app, --uid and --name", err)
	}
	return nil
}
