package manage

import (
	"slices"

	"fyne.io/fyne/v2"
	"fyne.io/fyne/v2/container"
	"fyne.io/fyne/v2/widget"

	"github.com/pushpipe/pushpipe/engine/config"
	"github.com/pushpipe/pushpipe/ui/internal/i18n"
	"github.com/pushpipe/pushpipe/ui/internal/text"
	"github.com/pushpipe/pushpipe/ui/internal/widgets"
	"github.com/pushpipe/pushpipe/ui/internal/window/view"
)

// silenceCard is the texts that an app silences. Unlike the rest of the form it does
// not save at each key, since the first letter of a text would silence nearly everything.
type silenceCard struct {
	root     fyne.CanvasObject
	change   func(func(*config.App))
	shown    []string
	rows     *fyne.Container
	removers []fyne.Disableable
	entry    *widgets.Entry
	add      *widgets.Button
	note     managedNote
}

func newSilenceCard(change func(func(*config.App))) *silenceCard {
	c := &silenceCard{change: change, rows: widgets.Column(0), entry: widgets.NewEntry(i18n.T("A word or phrase")), note: newManagedNote()}
	c.add = view.Button(i18n.T("Silence"), func() {
		typed := c.entry.Text
		c.entry.SetText("")
		change(func(a *config.App) { a.AddSilence(typed) })
	})
	c.entry.OnSubmitted = func(string) { c.add.OnTapped() }
	c.root = widgets.Card(widgets.NewLine(i18n.T("Silenced texts"), widgets.Strong),
		widgets.Wrapped(i18n.T("A message that has one of these, in any case, gives no notification."), widgets.Caption),
		c.rows, widgets.Row(widgets.GapMedium, widgets.Grow(c.entry), c.add), c.note.Container)
	return c
}

func (c *silenceCard) set(texts []string, managedBy string) {
	if !slices.Equal(texts, c.shown) {
		c.shown, c.removers = texts, nil
		c.rows.RemoveAll()
		for _, silenced := range texts {
			c.addRow(silenced)
		}
	}
	widgets.SetVisible(c.rows, len(texts) > 0)
	c.note.setLocked(lock(managedBy, c.entry, c.add), lock(managedBy, c.removers...))
}

func (c *silenceCard) addRow(silenced string) {
	remove := widgets.NewButton(i18n.T("Remove"), nil, widget.LowImportance, func() {
		c.change(func(a *config.App) {
			a.Silence = slices.DeleteFunc(a.Silence, func(s string) bool { return s == silenced })
		})
	})
	c.removers = append(c.removers, remove)
	c.rows.Add(widgets.Row(widgets.GapMedium, widgets.Grow(widgets.NewCutLine(text.Short(silenced, 200), widgets.Style{})), container.NewCenter(remove)))
}
