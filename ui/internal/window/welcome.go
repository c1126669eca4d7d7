package window

import (
	"context"
	"os"
	"os/exec"

	"fyne.io/fyne/v2"
	"fyne.io/fyne/v2/container"
	"fyne.io/fyne/v2/theme"
	"fyne.io/fyne/v2/widget"

	"github.com/pushpipe/pushpipe/ui/internal/i18n"
	"github.com/pushpipe/pushpipe/ui/internal/kit"
)

func newWelcome(w *Window) fyne.CanvasObject {
	centred := func(words string, style kit.Style) fyne.CanvasObject {
		return kit.NewParagraph(words, style).Centered().Container
	}
	return kit.Pad(24, 24, kit.Narrow(480, kit.Column(14, kit.Gap(),
		container.NewCenter(logo(72)),
		centred(i18n.T("Welcome to pushpipe"), kit.Style{Size: kit.Huge, Bold: true}),
		centred(i18n.T("The one place where your pushed messages arrive.\nNothing lost, nothing twice."), kit.Style{}),
		kit.Pad(0, 8, container.NewCenter(kit.Row(10,
			kit.NewButton(i18n.T("Add a source"), theme.ContentAddIcon(), widget.HighImportance, w.addSource),
			kit.NewButton(i18n.T("Try the demo"), theme.MediaPlayIcon(), widget.MediumImportance, func() { w.change(launchDemo) })))),
		centred(i18n.T("A source is an ntfy, Gotify, NATS or MQTT server, or a backend of your own."), kit.Caption),
		kit.Gap())))
}

// launchDemo starts a second app with a throw-away home, so that nothing of the
// demo lands in the user's history.
func launchDemo(ctx context.Context) error {
	exe, err := os.Executable()
	if err != nil {
		return err
	}
	return exec.CommandContext(context.WithoutCancel(ctx), exe, "demo").Run()
}
