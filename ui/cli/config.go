package cli

import (
	"errors"
	"fmt"

	"github.com/spf13/cobra"

	"github.com/pushpipe/pushpipe/engine/config"
	"github.com/pushpipe/pushpipe/engine/home"
	"github.com/pushpipe/pushpipe/ui/internal/text"
)

func (p *program) configCommand() *cobra.Command {
	check := &cobra.Command{
		Use: "check [FILE]", Short: "Check a config file, or yours and all managed ones", Args: cobra.MaximumNArgs(1),
		Long: "Needs no hub, connects to nothing and writes nothing. It exits with 1 on an error, and with 0 if there are only warnings.",
		RunE: func(_ *cobra.Command, args []string) error {
			p.running = true
			if len(args) == 1 {
				return printFindings([]config.Finding{config.CheckFile(args[0])})
			}
			p.home, _ = home.Find(p.homeFlag) // without a home, there are still the managed files
			return printFindings(p.config().Check())
		},
	}
	return p.group("config", "Check config files", check)
}

func printFindings(findings []config.Finding) error {
	if len(findings) == 0 {
		note("There is no config.toml, and no managed file.")
	}
	var failures []error
	for _, found := range findings {
		for _, warning := range found.Warnings {
			note("warning: %s", text.Line(warning.Error()))
		}
		if found.Error != nil {
			failures = append(failures, found.Error)
		} else {
			fmt.Printf("%s: ok\n", text.Line(found.Path))
		}
	}
	return errors.Join(failures...)
}
