package window

import (
	"bytes"
	"context"
	"errors"
	"image"
	"os"
	"strings"
	"unicode/utf8"

	"fyne.io/fyne/v2"
	"fyne.io/fyne/v2/container"
	"fyne.io/fyne/v2/dialog"
	"fyne.io/fyne/v2/theme"
	"fyne.io/fyne/v2/widget"
	"github.com/dustin/go-humanize"

	"github.com/pushpipe/pushpipe/engine"
	"github.com/pushpipe/pushpipe/store"
	"github.com/pushpipe/pushpipe/ui/internal/i18n"
	"github.com/pushpipe/pushpipe/ui/internal/text"
	"github.com/pushpipe/pushpipe/ui/internal/widgets"
)

// keptFile is the hub's copy of an attachment.
type keptFile struct {
	kept    bool
	size    int64
	picture image.Image
	sheets  [][]text.Part // if it is text, as ntfy makes of a long message
}

func readKeptFile(paths engine.Files) keptFile {
	const longestText = 1 << 20
	info, err := os.Stat(paths.Attachment)
	if err != nil {
		return keptFile{}
	}
	f := keptFile{kept: true, size: info.Size(), picture: readPNG(paths.Picture)}
	if f.picture != nil || f.size > longestText {
		return f
	}
	if data, _ := os.ReadFile(paths.Attachment); len(data) > 0 && utf8.Valid(data) && !bytes.Contains(data, []byte{0}) {
		f.sheets = text.Sheets(string(data), false)
	}
	return f
}

// attachment shows the picture or text, above the file's name, size and buttons.
func (d *detail) attachment() (parts []fyne.CanvasObject) {
	m, w, size := d.message, d.v.w, d.file.size
	if d.file.picture != nil {
		parts = append(parts, widgets.Picture(d.file.picture))
	} else if d.file.sheets != nil {
		parts = append(parts, newReader(d, d.file.sheets).Container)
	}
	if m.File != nil && !d.file.kept {
		size = m.File.Size
	}
	var facts []string
	if size > 0 {
		facts = append(facts, humanize.Bytes(uint64(size)))
	}
	link := text.WebLink(m.Attachment)
	if link == nil {
		return append(parts, widgets.NewCutLine(text.Short(m.Attachment, 200), widgets.Muted))
	}
	if !d.file.kept {
		facts = append(facts, text.Short(link.Host, 60))
	}
	name := d.rich(widgets.Style{}, text.Span{Text: text.Short(text.AttachmentName(&m), 60), Link: m.Attachment})
	words := widgets.Flush(name, widgets.NewCutLine(strings.Join(facts, " · "), widgets.Caption))
	load := plainButton(i18n.T("Load"), func() { d.fetch(m.Seq, func() {}) })
	widgets.Show(load, !d.file.kept)
	save := plainButton(i18n.T("Save…"), func() { d.fetch(m.Seq, func() { w.askToSave(&m) }) })
	buttons := container.NewCenter(widgets.Row(widgets.GapSmall, load, save))
	return append(parts, widgets.Row(widgets.GapMedium, widget.NewIcon(theme.MailAttachmentIcon()), widgets.Grow(words), buttons))
}

func (d *detail) fetch(seq int64, then func()) {
	w := d.v.w
	if !d.file.kept {
		d.say(i18n.T("Loading…"), widgets.Faint)
	}
	w.attempt(&d.actionJob, func(ctx context.Context) error { return w.Hub.Fetch(ctx, seq) }, func(err error) {
		if err != nil {
			d.say(i18n.Error(err), widgets.Bad)
			return
		}
		d.say("", widgets.Faint)
		then()
	})
}

func (w *Window) askToSave(m *store.Message) {
	w.askForFile(text.AttachmentName(m), func(file fyne.URIWriteCloser) {
		w.change(func(context.Context) error {
			data, err := os.ReadFile(engine.FilesOf(w.Home, m).Attachment)
			if err == nil {
				_, err = file.Write(data)
			}
			return errors.Join(err, file.Close())
		})
	})
}

// askForFile calls chosen with a new file, unless the user cancels.
func (w *Window) askForFile(name string, chosen func(fyne.URIWriteCloser)) {
	save := dialog.NewFileSave(func(file fyne.URIWriteCloser, err error) {
		w.closeTop = nil
		w.report(err)
		if file != nil {
			chosen(file)
		}
	}, w.native)
	save.SetFileName(name)
	save.SetConfirmText(i18n.T("Save"))
	save.SetDismissText(i18n.T("Cancel"))
	save.Show()
	save.Resize(w.native.Canvas().Size().SubtractWidthHeight(3*widgets.Margin, 3*widgets.Margin))
	w.closeTop = save.Hide
}
