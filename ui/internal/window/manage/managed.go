package manage

import (
	"slices"
	"strings"

	"fyne.io/fyne/v2"

	"github.com/pushpipe/pushpipe/ui/internal/i18n"
	"github.com/pushpipe/pushpipe/ui/internal/text"
	"github.com/pushpipe/pushpipe/ui/internal/widgets"
)

// managedNote names the managed files that set something on a card. It is hidden if none does.
type managedNote struct{ *widgets.Paragraph }

func newManagedNote() managedNote { return managedNote{widgets.NewParagraph("", widgets.Caption)} }

// setWhole is for a source or outlet.
func (n managedNote) setWhole(file string) {
	words := ""
	if file != "" {
		words = i18n.Tf("Managed by %s", text.Line(file))
	}
	n.Set(words, widgets.Caption)
}

// setLocked is for a card of controls, and takes what [lock] has returned for each.
func (n managedNote) setLocked(files ...string) {
	slices.Sort(files)
	files = slices.DeleteFunc(slices.Compact(files), func(file string) bool { return file == "" })
	words := ""
	if len(files) > 0 {
		words = i18n.Tf("What is greyed out is managed by %s", text.Line(strings.Join(files, ", ")))
	}
	n.Set(words, widgets.Caption)
}

// lock disables controls while a managed file sets their value, and returns that file.
func lock(file string, controls ...fyne.Disableable) string {
	for _, control := range controls {
		if file != "" {
			control.Disable()
		} else {
			control.Enable()
		}
	}
	return file
}
