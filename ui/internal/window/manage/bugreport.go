package manage

import (
	"context"
	"errors"
	"os"
	"time"

	"fyne.io/fyne/v2"

	"github.com/pushpipe/pushpipe/ui/internal/bugreport"
	"github.com/pushpipe/pushpipe/ui/internal/i18n"
	"github.com/pushpipe/pushpipe/ui/internal/widgets"
	"github.com/pushpipe/pushpipe/ui/internal/window/view"
)

func supportCard(env *Env) fyne.CanvasObject {
	save := view.Button(i18n.T("Save a bug report…"), func() {
		name := "pushpipe-report-" + time.Now().Format(time.DateOnly) + ".zip"
		env.Dialogs.AskForFile(name, func(file fyne.URIWriteCloser) { saveBugReport(env, file) })
	})
	what := i18n.T("A bug report has the config, status and log. It names your servers, apps and accounts, and has no secret and no message.")
	return widgets.Card(widgets.NewLine(i18n.T("Support"), widgets.Strong), widgets.Wrapped(what, widgets.Caption), widgets.Left(save))
}

func saveBugReport(env *Env, file fyne.URIWriteCloser) {
	var running view.Job
	path := file.URI().Path()
	dismiss := env.Dialogs.Show(i18n.T("Writing the bug report…"), widgets.Wrapped(path, widgets.Muted),
		[]view.Answer{{Label: i18n.T("Cancel"), Do: running.Stop}})
	env.Runner.Run(&running, func(ctx context.Context) error {
		err := bugreport.Write(ctx, file, env.Home, env.Version)
		if err = errors.Join(err, file.Close()); err != nil {
			_ = os.Remove(path)
		}
		return err
	}, func(err error) {
		dismiss()
		env.Dialogs.ShowError(err)
		if err == nil {
			env.Dialogs.Ask(i18n.T("The bug report is saved"), path)
		}
	})
}
