package inbox

import (
	"context"
	"errors"
	"io"
	"os"
	"time"

	"fyne.io/fyne/v2"
	"fyne.io/fyne/v2/widget"

	"github.com/pushpipe/pushpipe/store"
	"github.com/pushpipe/pushpipe/ui/internal/export"
	"github.com/pushpipe/pushpipe/ui/internal/i18n"
	"github.com/pushpipe/pushpipe/ui/internal/widgets"
	"github.com/pushpipe/pushpipe/ui/internal/window/view"
)

const progressEvery = 250 * time.Millisecond

type exportFormat struct {
	extension string
	preamble  string
	write     func(io.Writer, export.Messages) error
}

var (
	csvFormat   = exportFormat{".csv", "\ufeff", export.CSV} // without a BOM, Excel garbles Chinese
	jsonlFormat = exportFormat{".jsonl", "", export.JSONL}
)

func askToExport(env *Env, q store.Query, format exportFormat) {
	env.Dialogs.AskForFile("pushpipe-"+time.Now().Format(time.DateOnly)+format.extension, func(file fyne.URIWriteCloser) {
		exportTo(env, q, format, file, file.URI().Path())
	})
}

// exportTo removes the file if the export fails or is cancelled.
func exportTo(env *Env, q store.Query, format exportFormat, file io.WriteCloser, path string) {
	var running view.Job
	bar, counted := widget.NewProgressBar(), widgets.NewCutLine("", widgets.Muted)
	dismiss := env.Dialogs.Show(i18n.T("Exporting…"), widgets.Column(widgets.GapMedium, bar, counted),
		[]view.Answer{{Label: i18n.T("Cancel"), Do: running.Stop}})
	view.Start(env.Runner, &running, func(ctx context.Context) (count int64, err error) {
		_ = os.Chmod(path, 0o600) // as private as the history, where the disk allows it
		messages := withProgress(env.Store.Fetch(ctx, q), &count, func(count int64, done float64) {
			env.Runner.Do(func() {
				bar.SetValue(done)
				counted.SetText(i18n.Tf("Messages written: %s", i18n.Number(count)))
			})
		})
		if _, err = io.WriteString(file, format.preamble); err == nil {
			err = format.write(file, messages)
		}
		if err = errors.Join(err, file.Close(), ctx.Err()); err != nil {
			_ = os.Remove(path)
		}
		return count, err
	}, func(count int64, err error) {
		dismiss()
		env.Dialogs.ShowError(err)
		if err == nil {
			env.Dialogs.Ask(i18n.T("Export finished"), i18n.Tf("Messages written: %s", i18n.Number(count))+"\n"+path)
		}
	})
}

// withProgress estimates progress from the seq, which falls towards 0, so it need not count the messages first.
func withProgress(messages export.Messages, count *int64, report func(count int64, done float64)) export.Messages {
	return func(yield func(store.Message, error) bool) {
		var first int64
		var reported time.Time
		for m, err := range messages {
			if !yield(m, err) {
				return
			}
			first, *count = max(first, m.Seq), *count+1
			if time.Since(reported) > progressEvery {
				reported = time.Now()
				report(*count, 1-float64(m.Seq)/float64(first))
			}
		}
	}
}
