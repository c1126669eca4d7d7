package inbox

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
	"fyne.io/fyne/v2/theme"
	"fyne.io/fyne/v2/widget"
	"github.com/dustin/go-humanize"

	"github.com/pushpipe/pushpipe/engine"
	"github.com/pushpipe/pushpipe/store"
	"github.com/pushpipe/pushpipe/ui/internal/i18n"
	"github.com/pushpipe/pushpipe/ui/internal/text"
	"github.com/pushpipe/pushpipe/ui/internal/widgets"
	"github.com/pushpipe/pushpipe/ui/internal/window/view"
	"github.com/pushpipe/pushpipe/ui/internal/winshell"
)

// localFile is the hub's copy of an attachment.
type localFile struct {
	exists  bool
	size    int64
	picture image.Image
	text    document // set for a text file; ntfy sends a long message as one
}

func readLocalFile(paths engine.Files) localFile {
	const longestText = 1 << 20
	info, err := os.Stat(paths.Attachment)
	if err != nil {
		return localFile{}
	}
	f := localFile{exists: true, size: info.Size(), picture: view.ReadPNG(paths.Picture)}
	if f.picture != nil || f.size > longestText {
		return f
	}
	if data, _ := os.ReadFile(paths.Attachment); len(data) > 0 && utf8.Valid(data) && !bytes.Contains(data, []byte{0}) {
		f.text.sheets = text.Sheets(string(data), false)
	}
	return f
}

// attachment shows the picture or text, above the file's name, size and buttons.
func (d *detail) attachment() (parts []fyne.CanvasObject) {
	m, env, size := d.message, d.env, d.file.size
	if d.file.picture != nil {
		parts = append(parts, widgets.Picture(d.file.picture, d.openPicture))
	} else if d.file.text.sheets != nil {
		parts = append(parts, newReader(d, d.file.text).Container)
	}
	if m.File != nil && !d.file.exists {
		size = m.File.Size
	}
	var facts []string
	if size > 0 {
		facts = append(facts, humanize.Bytes(uint64(size)))
	}
	link := text.WebLink(m.Attachment)
	if link == nil && m.Attachment != "" {
		return append(parts, widgets.NewCutLine(text.Short(m.Attachment, 200), widgets.Muted))
	}
	if link != nil && !d.file.exists {
		facts = append(facts, text.Short(link.Host, 60))
	}
	name := d.rich(widgets.Style{}, text.Span{Text: text.Short(text.AttachmentName(&m), 60), Link: m.Attachment})
	words := widgets.Flush(name, widgets.NewCutLine(strings.Join(facts, " · "), widgets.Caption))
	load := view.Button(i18n.T("Load"), func() { d.fetch(m.Seq, func() {}) })
	widgets.SetVisible(load, !d.file.exists)
	save := view.Button(i18n.T("Save…"), func() { d.fetch(m.Seq, func() { askToSave(env, &m) }) })
	buttons := container.NewCenter(widgets.Row(widgets.GapSmall, load, save))
	return append(parts, widgets.Row(widgets.GapMedium, widget.NewIcon(theme.MailAttachmentIcon()), widgets.Grow(words), buttons))
}

func (d *detail) openPicture() {
	name, _ := text.TitleAndBody(&d.message)
	d.env.Dialogs.ShowPicture(text.Short(name, 200), d.file.picture)
}

func (d *detail) fetch(seq int64, then func()) {
	env := d.env
	if !d.file.exists {
		d.showResult(i18n.T("Loading…"), widgets.Faint)
	}
	env.Runner.Run(&d.fetchJob, func(ctx context.Context) error { return engine.OpFetch.Do(ctx, env.Hub, seq) }, func(err error) {
		if err != nil {
			d.showResult(i18n.Error(err), widgets.Bad)
			return
		}
		d.showResult("", widgets.Faint)
		then()
	})
}

func askToSave(env *Env, m *store.Message) {
	env.Dialogs.AskForFile(text.AttachmentName(m), func(file fyne.URIWriteCloser) {
		env.Runner.Change(func(context.Context) error {
			return saveCopy(engine.FilesOf(env.Home, m).Attachment, file)
		})
	})
}

// saveCopy marks the file first, so that it cannot be opened before it has its mark.
func saveCopy(path string, file fyne.URIWriteCloser) error {
	markErr := winshell.MarkAsDownloaded(file.URI().Path())
	data, err := os.ReadFile(path)
	if err == nil {
		_, err = file.Write(data)
	}
	err = errors.Join(err, file.Close())
	if err == nil && markErr != nil {
		return errors.New(i18n.T("The file is saved, but this drive cannot mark it as downloaded, so Windows will open it with no warning. Save it on an NTFS drive to have the mark."))
	}
	return err
}
