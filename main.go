// Command pushpipe is the one place on a computer where pushed messages arrive.
package main

import (
	_ "embed"
	"os"

	"github.com/pushpipe/pushpipe/ui/cli"
)

//go:embed FyneApp.toml
var manifest []byte

func main() {
	os.Exit(cli.Main(manifest))
}
