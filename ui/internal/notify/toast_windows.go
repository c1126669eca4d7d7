package notify

import (
	"cmp"
	"context"
	"errors"
	"os"
	"path/filepath"
	"sync"

	"golang.org/x/sys/windows"
	"golang.org/x/sys/windows/registry"

	"github.com/pushpipe/pushpipe/assets"
	"github.com/pushpipe/pushpipe/store"
	"github.com/pushpipe/pushpipe/ui/internal/link"
)

type windowsToaster struct {
	options    Options
	mu         sync.Mutex
	registered bool
}

// NewToaster registers the app with Windows when it is first used, so that a
// copy that was never installed can show toasts too.
func NewToaster(options Options) Toaster {
	return &windowsToaster{options: options}
}

func (w *windowsToaster) Show(_ context.Context, t Toast) error {
	err := w.showToast(t)
	if err == nil || isOff(err) || w.options.Balloon == nil { // where toasts are off, so are balloons
		return err
	}
	// A balloon with no body is not shown.
	return w.options.Balloon(t.heading(), cmp.Or(t.Body, " "), t.Silent, func() { w.options.Clicked(t.Click, "") })
}

func (w *windowsToaster) Remove(_ context.Context, tag string) { removeToast(w.options.ID, tag) }

func (w *windowsToaster) showToast(t Toast) error {
	w.mu.Lock()
	defer w.mu.Unlock()
	if !w.registered {
		if err := register(w.options); err != nil {
			return err
		}
		w.registered = true
	}
	linkTo := func(click link.Click) string { return link.To(w.options.Home, click, w.options.Secret) }
	setting, err := showToast(w.options.ID, t.Tag, toastXML(t, windows.RtlGetVersion().BuildNumber, linkTo))
	return cmp.Or(settingError(setting), err)
}

// settingError explains a value of Windows' NotificationSetting.
func settingError(setting int32) error {
	const enabled, disabledByGroupPolicy = 0, 3
	switch setting {
	case enabled:
		return nil
	case disabledByGroupPolicy:
		return offError{store.NotShownPolicy}
	}
	return offError{store.NotShownOff}
}

func (*windowsToaster) Close() {}

// activator is a CLSID, without which the Action Center drops missed toasts. Clicks come
// back as links, so no COM class implements it. The installer puts it on the shortcut too.
const activator = "{7B0F6E0A-52C1-4D4B-9A57-70757368A11E}"

func register(options Options) error {
	exe, err := os.Executable()
	if err != nil {
		return err
	}
	icon := filepath.Join(options.Home.Dir, "icon.png")
	return errors.Join(
		os.WriteFile(icon, assets.AppIcon, 0o600),
		setClass(`AppUserModelId\`+options.ID, "DisplayName", "pushpipe"),
		setClass(`AppUserModelId\`+options.ID, "IconUri", icon),
		setClass(`AppUserModelId\`+options.ID, "CustomActivator", activator),
		setClass(link.Scheme, "URL Protocol", ""),
		setClass(link.Scheme+`\shell\open\command`, "", `"`+exe+`" open -- "%1"`),
	)
}

func setClass(path, name, value string) error {
	key, _, err := registry.CreateKey(registry.CURRENT_USER, `Software\Classes\`+path, registry.SET_VALUE)
	if err != nil {
		return err
	}
	return errors.Join(key.SetStringValue(name, value), key.Close())
}
