package inbox

import (
	"io"

	"fyne.io/fyne/v2"

	"github.com/pushpipe/pushpipe/store"
	"github.com/pushpipe/pushpipe/ui/internal/widgets"
	"github.com/pushpipe/pushpipe/ui/internal/window/view"
)

const RowsPerSide = rowsPerSide

var CSVFormat, JSONLFormat = csvFormat, jsonlFormat

func (v *Inbox) State() view.State      { return v.env.State }
func (v *Inbox) Menu() *fyne.Menu       { return v.menu() }
func (v *Inbox) Rows() *widgets.List    { return v.list.rows }
func (v *Inbox) Items() []store.Message { return v.list.items }
func (v *Inbox) Loading() bool          { return v.list.job.Busy() }
func (v *Inbox) Top() (int64, float32)  { return v.list.top() }

// ExpireUndo lets the time to undo run out now.
func (v *Inbox) ExpireUndo() { v.trash.expiry.Reset(0) }

func (v *Inbox) Export(q store.Query, format exportFormat, file io.WriteCloser, path string) {
	exportTo(v.env, q, format, file, path)
}
