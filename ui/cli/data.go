package cli

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"time"

	"github.com/schollz/progressbar/v3"
	"github.com/spf13/cobra"

	"github.com/pushpipe/pushpipe/engine"
	"github.com/pushpipe/pushpipe/engine/config"
	"github.com/pushpipe/pushpipe/store"
)

func (p *program) importCommand() *cobra.Command {
	var source string
	const summary = "Count the rows of another program's server_msg table as seen"
	c := p.command("import --source NAME FILE", summary, named("FILE"), func(ctx context.Context, args []string) error {
		if source == "" {
			return wrongCall("--source needs the name of the source that these messages come from")
		}
		path, err := pathForHub(args[0])
		if err != nil {
			return err
		}
		bar := newProgressBar("Importing")
		ctx = engine.WithProgress(ctx, func(done, total int64) {
			bar.ChangeMax64(max(total, 1))
			_ = bar.Set64(done) // a bar that cannot be drawn is no failure
		})
		report, err := engine.OpImport.Call(ctx, p.hub(), engine.ImportArgs{Source: source, Path: path, HomeDir: p.home.Dir})
		_ = bar.Finish()
		if err != nil {
			return err
		}
		printImport(report)
		p.warnOfUnknownSource(source)
		return nil
	})
	c.Long = `Reads the table server_msg (appname, uid, msgid, first_recv, last_recv, count) of an SQLite
file. Its messages are then never delivered. The file is not changed, and a second run adds nothing.`
	c.Flags().StringVar(&source, "source", "", "the source that these messages come from")
	return c
}

// newProgressBar counts to 100, and shows only on a terminal.
func newProgressBar(what string) *progressbar.ProgressBar {
	return progressbar.NewOptions(100, progressbar.OptionSetWriter(os.Stderr), progressbar.OptionSetVisibility(isTerminal(os.Stderr)),
		progressbar.OptionSetDescription(what), progressbar.OptionThrottle(50*time.Millisecond), progressbar.OptionClearOnFinish())
}

// pathForHub returns a path that names the same file in another process. The hub
// has its own working directory, and its own /dev/stdin and /dev/fd.
func pathForHub(name string) (string, error) {
	if runtime.GOOS == "windows" {
		return filepath.Abs(name)
	}
	if _, err := os.Stat(name); err != nil {
		return "", err
	}
	path := name
	if !filepath.IsAbs(name) {
		dir, err := os.Getwd()
		if err != nil {
			return "", err
		}
		path = dir + "/" + name // filepath.Join would drop a link together with the ".." after it
	}
	path, err := filepath.EvalSymlinks(path)
	if err != nil {
		return "", fmt.Errorf("%s is not a file on disk; save the database to one, and import that", name)
	}
	return path, nil
}

func printImport(r store.ImportReport) {
	fmt.Printf("%d rows: %d imported, %d already known, %d repeated in the file\n", r.Total, r.Imported, r.Known, r.Merged)
	for _, reason := range slices.Sorted(maps.Keys(r.Skipped)) {
		fmt.Printf("%d skipped: %s\n", r.Skipped[reason], reason)
	}
}

func (p *program) warnOfUnknownSource(name string) {
	c, _ := p.config().Load() // a broken config has no sources
	if name != config.LocalSource && !slices.ContainsFunc(c.Sources, func(s config.Source) bool { return s.Name == name }) {
		note("No source is named %q yet. The keys count only for a source of just that name.", name)
	}
}

func (p *program) backupCommand() *cobra.Command {
	const summary = "Copy the database to a new file, also while the hub runs"
	return p.command("backup FILE", summary, named("FILE"), func(ctx context.Context, args []string) error {
		db, done, err := p.readStore(ctx)
		if errors.Is(err, os.ErrNotExist) {
			return fmt.Errorf("there is no database in %s yet; check --home", p.home.Dir)
		} else if err != nil {
			return err
		}
		defer done()
		if err = db.Backup(ctx, args[0]); errors.Is(err, os.ErrExist) {
			return fmt.Errorf("%s exists, and a backup overwrites nothing; name a new file", args[0])
		}
		return err
	})
}
