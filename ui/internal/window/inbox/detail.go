package inbox

import (
	"context"
	"slices"
	"strings"

	"fyne.io/fyne/v2"

	"github.com/pushpipe/pushpipe/ui/internal/i18n"
	"github.com/pushpipe/pushpipe/ui/internal/text"
	"github.com/pushpipe/pushpipe/ui/internal/widgets"
	"github.com/pushpipe/pushpipe/ui/internal/window/view"
)

// detail is the open message.
type detail struct {
	view.Scrolling
	env           *Env
	inbox         *Inbox
	root          *fyne.Container
	pane          fyne.CanvasObject
	none          *view.Placeholder
	job, fetchJob view.Job

	seq int64 // 0 is none
	detailData
	onLoaded   func() // called once, when the message has been loaded
	selectedIn *widgets.Rich
	selection  string
	firstHit   *widgets.Rich // until it has been scrolled to

	toolbar        *toolbar
	words          *fyne.Container
	buttons        *buttons
	result         *widgets.Paragraph
	earlier        *widgets.Repeater[fact]
	earlierSection fyne.CanvasObject
	details        *details
}

var sectionStyle = widgets.Style{Color: widgets.Faint, Size: widgets.Small, Bold: true}

func newDetail(v *Inbox) *detail {
	d := &detail{
		env:     v.env,
		inbox:   v,
		words:   widgets.Column(widgets.GapLarge),
		none:    view.NewPlaceholder("", i18n.T("Select a message to read it.")),
		earlier: widgets.NewRepeater(widgets.GapSmall, newFactRow),
		result:  widgets.NewParagraph("", widgets.Style{}),
	}
	d.toolbar, d.buttons, d.details = newToolbar(d), newButtons(d), newDetails(d)
	d.earlierSection = widgets.Column(widgets.GapMedium, widgets.NewLine(i18n.T("Earlier revisions"), sectionStyle), d.earlier.Container, widgets.Rule())
	d.Scrolling = view.NewScrolling(d.words, d.result.Container, d.buttons.root, widgets.Rule(), d.earlierSection, d.details.root)
	d.pane = widgets.Flush(d.toolbar.root, widgets.Rule(), widgets.Grow(d.Scroll))
	d.pane.Hide()
	d.root = widgets.OnResize(d.resized, d.none.Container, d.pane)
	return d
}

func (d *detail) resized(size fyne.Size) {
	d.toolbar.fit(size.Width)
	d.layOutPane()
}

// show opens the message with this seq, or none.
func (d *detail) show(seq int64) {
	d.job.Stop()
	d.seq, d.onLoaded = seq, nil
	d.result.Set("", widgets.Style{})
	d.fetchJob.Stop() // this drops only the result: the hub finishes the request
	if seq == 0 {
		d.detailData = detailData{}
		d.pane.Hide()
		d.none.Show()
	}
	d.refresh()
}

func (d *detail) refresh() {
	seq, shown, env := d.seq, d.detailData, d.env
	if seq == 0 {
		return
	}
	search := d.inbox.query.Words
	read := func(ctx context.Context) (detailData, error) { return readDetail(ctx, env, seq, search, shown) }
	view.Read(env.Runner, &d.job, read, func(o detailData) {
		if o.message.Seq == 0 {
			d.show(0)
			return
		}
		changed := o.message.Seq != d.message.Seq || o.file.exists != d.file.exists || o.search != d.search
		if seq != d.message.Seq {
			d.Scroll.ScrollToTop()
		}
		d.detailData, d.seq = o, o.message.Seq
		d.fill(changed)
		if do := d.onLoaded; do != nil {
			d.onLoaded = nil
			do()
		}
	})
}

func (d *detail) layOutPane() {
	widgets.Relayout(d.pane)
	d.Relayout()
	if d.firstHit != nil && d.Scroll.Size().Width > 0 { // a narrow window lays the pane out later
		d.firstHit.RevealHit(d.Scroll)
		d.firstHit = nil
	}
}

func (d *detail) fill(changed bool) {
	d.toolbar.fill(&d.message)
	if changed {
		d.replaceContent()
	}
	d.buttons.fill()
	d.details.fill()
	var earlier []fact
	for _, revision := range d.revisions {
		earlier = append(earlier, fact{i18n.ShortMoment(revision.Time()), text.Summary(&revision)})
	}
	d.earlier.Set(earlier)
	widgets.SetVisible(d.earlierSection, len(earlier) > 0)
	d.layOutPane()
}

func (d *detail) replaceContent() {
	if focused := d.focused(); widgets.Holds(d.words, focused) || widgets.Holds(d.buttons.root, focused) {
		d.env.Focus(d.toolbar.more) // the next Tab leads into the new content
	}
	d.selection, d.firstHit = "", nil
	d.words.Objects = d.messageContent()
	d.buttons.replace()
	d.details.fillRaw()
	d.none.Hide()
	d.pane.Show()
	d.root.Refresh()
	d.inbox.list.rows.Refresh()
}

// focused returns what has the keys in the window, or nil.
func (d *detail) focused() fyne.Focusable {
	if c := fyne.CurrentApp().Driver().CanvasForObject(d.root); c != nil {
		return c.Focused()
	}
	return nil
}

// showResult shows, below the message, how the loading of its file goes.
func (d *detail) showResult(words string, color fyne.ThemeColorName) {
	d.result.Set(words, widgets.Style{Color: color})
	d.layOutPane()
}

func (d *detail) copy() {
	if d.selection != "" {
		d.env.Desktop.Copy(d.selection)
	} else if m := &d.message; m.Seq != 0 {
		parts := slices.DeleteFunc([]string{m.Title, m.Body, m.URL}, func(part string) bool { return part == "" })
		d.env.Desktop.Copy(text.Block(strings.Join(parts, "\n\n")))
	}
}

// openLink opens the message's link, or else its picture.
func (d *detail) openLink() {
	if link := text.WebLink(d.message.URL); link != nil {
		d.env.Desktop.OpenLink(link)
	} else if d.file.picture != nil {
		d.openPicture()
	}
}
