package setup

import (
	"context"
	"os"
	"os/exec"

	"fyne.io/fyne/v2"
	"fyne.io/fyne/v2/container"
	"fyne.io/fyne/v2/theme"
	"fyne.io/fyne/v2/widget"

	"github.com/pushpipe/pushpipe/ui/internal/i18n"
	"github.com/pushpipe/pushpipe/ui/internal/widgets"
	"github.com/pushpipe/pushpipe/ui/internal/window/view"
)

// Welcome returns what a new user sees in place of the inbox.
func Welcome(env *Env) fyne.CanvasObject {
	centred := func(words string, style widgets.Style) fyne.CanvasObject {
		return widgets.NewParagraph(words, style).Centered().Container
	}
	const width, logoSize = 480, 72
	add := widgets.NewButton(i18n.T("Add a source"), theme.ContentAddIcon(), widget.HighImportance, func() { AddSource(env) })
	demo := widgets.NewButton(i18n.T("Try the demo"), theme.MediaPlayIcon(), widget.MediumImportance, func() { env.Runner.Change(launchDemo) })
	buttons := container.NewCenter(widgets.Row(widgets.GapMedium, add, demo))
	column := widgets.Column(widgets.GapLarge,
		widgets.Spacer(),
		container.NewCenter(view.Logo(logoSize)),
		centred(i18n.T("Welcome to pushpipe"), widgets.Style{Size: widgets.Huge, Bold: true}),
		centred(i18n.T("The one place where your pushed messages arrive.\nNothing lost, nothing twice."), widgets.Style{}),
		widgets.Pad(0, widgets.GapMedium, buttons),
		centred(i18n.T("A source is an ntfy, Gotify, NATS or MQTT server, or a backend of your own."), widgets.Caption),
		widgets.Spacer())
	return widgets.Pad(widgets.Margin, widgets.Margin, widgets.MaxWidth(width, column))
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
