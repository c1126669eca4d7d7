package window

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

func (w *Window) askToExport(q store.Query, format exportFormat) {
	w.askForFile("pushpipe-"+time.Now().Format(time.DateOnly)+format.extension, func(file fyne.URIWriteCloser) {
		w.export(q, format, file, file.URI().Path())
	})
}

// export leaves no file behind unless it is complete.
func (w *Window) export(q store.Query, format exportFormat, file io.WriteCloser, path string) {
	var running job
	bar, counted := widget.NewProgressBar(), widgets.NewCutLine("", widgets.Muted)
	dismiss := w.showDialog(i18n.T("Exporting…"), widgets.Column(widgets.GapMedium, bar, counted),
		[]answer{{label: i18n.T("Cancel"), do: running.stop}})
	start(w, &running, func(ctx context.Context) (count int64, err error) {
		_ = os.Chmod(path, 0o600) // as private as the history, where the disk allows it
		messages := withProgress(w.DB.Fetch(ctx, q), &count, func(count int64, done float64) {
			w.Do(func() {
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
		w.report(err)
		if err == nil {
			w.ask(i18n.T("Export finished"), i18n.Tf("Messages written: %s", i18n.Number(count))+"\n"+path)
		}
	})
}

// withProgress goes by the seq, which falls towards 0, so nothing is counted first.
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
