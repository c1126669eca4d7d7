package window

import (
	"context"
	"net/url"
	"slices"
	"strings"
	"testing"

	"fyne.io/fyne/v2"
	"fyne.io/fyne/v2/canvas"
	"fyne.io/fyne/v2/driver/desktop"
	"fyne.io/fyne/v2/test"
	"fyne.io/fyne/v2/widget"
	"github.com/stretchr/testify/require"

	"github.com/pushpipe/pushpipe/engine"
	. "github.com/pushpipe/pushpipe/engine/enginetest"
	"github.com/pushpipe/pushpipe/store"
	"github.com/pushpipe/pushpipe/ui/internal/widgets"
)

// user works a window on a real hub. The test's goroutine stands for Fyne's.
type user struct {
	*Window
	t      *testing.T
	queue  chan func()
	opened []string
	tray   bool
	closed bool
}

type browser struct {
	fyne.App
	user *user
}

func (b browser) OpenURL(target *url.URL) error {
	b.user.opened = append(b.user.opened, target.String())
	return nil
}

func open(t *testing.T, hub *engine.WorkEngine) *user {
	t.Helper()
	t.Setenv("XDG_CONFIG_HOME", TempDir(t))
	ctx, cancel := context.WithCancel(t.Context())
	t.Cleanup(cancel)
	u := &user{t: t, queue: make(chan func(), 1000), tray: true}
	remote := engine.Remote{Home: hub.Home()}
	db := Must(store.OpenReadOnly(ctx, hub.Home().Database()))(t)
	t.Cleanup(func() { _ = db.Close() })
	u.Window = Must(New(ctx, Options{
		App: browser{test.NewTempApp(t), u}, Hub: remote, DB: db, Home: hub.Home(), Title: "pushpipe",
		Reachable: func() bool { return u.tray }, Closed: func() { u.closed = true }, Do: func(f func()) { u.queue <- f },
	}))(t)
	if attachment, err := remote.Attach(ctx); err == nil { // a second window of a test only looks
		go attachment.Listen(u.Changed, nil)
	}
	u.Show(engine.Place{})
	return u
}

func (u *user) await(what string, condition func() bool) {
	u.t.Helper()
	defer func() {
		if u.t.Failed() {
			u.t.Log("the window shows:", u.screen())
		}
	}()
	Await(u.t, what, func() bool {
		for range len(u.queue) {
			(<-u.queue)()
		}
		return condition()
	})
}

// visible lists what is on the screen: the topmost dialog's parts, or else the window's.
func (u *user) visible() (all []fyne.CanvasObject) {
	var walk func(fyne.CanvasObject)
	walk = func(o fyne.CanvasObject) {
		if !o.Visible() {
			return
		}
		var parts []fyne.CanvasObject
		switch o := o.(type) {
		case *fyne.Container:
			parts = o.Objects
		case fyne.Widget:
			parts = test.WidgetRenderer(o).Objects()
		}
		all = append(all, o)
		for _, part := range parts {
			walk(part)
		}
	}
	if dialog := u.native.Canvas().Overlays().Top(); dialog != nil {
		walk(dialog)
	} else {
		walk(u.native.Content())
	}
	return all
}

func (u *user) screen() string {
	var words []string
	for _, o := range u.visible() {
		if text, ok := o.(*canvas.Text); ok {
			words = append(words, text.Text)
		}
	}
	return strings.NewReplacer("\u200e", "", "\u200f", "").Replace(strings.Join(words, " "))
}

func (u *user) sees(texts ...string) {
	u.t.Helper()
	for _, text := range texts {
		u.await(text, func() bool { return strings.Contains(u.screen(), text) })
	}
}

func (u *user) seesNo(text string) {
	u.t.Helper()
	u.await(text+" to go", func() bool { return !strings.Contains(u.screen(), text) })
}

// find returns the last widget of a type that matches.
func find[T fyne.CanvasObject](u *user, what string, match func(T) bool) (found T) {
	u.t.Helper()
	u.await(what, func() bool {
		for _, o := range slices.Backward(u.visible()) {
			if candidate, ok := o.(T); ok && match(candidate) {
				found = candidate
				return true
			}
		}
		return false
	})
	return found
}

func (u *user) click(label string) {
	u.t.Helper()
	test.Tap(find(u, label, func(b *widgets.Button) bool { return b.Text == label }))
}

func (u *user) tick(label string) {
	u.t.Helper()
	box := find(u, label, func(c *widgets.Check) bool { return c.Text == label })
	box.SetChecked(!box.Checked)
}

// pick chooses from the last drop-down list that has this option.
func (u *user) pick(option string) {
	u.t.Helper()
	var list *widget.Select
	find(u, option, func(o fyne.CanvasObject) bool {
		switch choice := o.(type) {
		case *widgets.Choice[string]:
			list = &choice.Select
		case *widgets.Choice[int]:
			list = &choice.Select
		case *widgets.Choice[bool]:
			list = &choice.Select
		case *widgets.Choice[login]:
			list = &choice.Select
		default:
			return false
		}
		return slices.Contains(list.Options, option)
	})
	list.SetSelected(option)
}

// fill types into the field that follows a label.
func (u *user) fill(label, value string) {
	u.t.Helper()
	name := find(u, label, func(l *widgets.Line) bool { return l.Text == label })
	all := u.visible()
	for _, o := range all[slices.Index(all, fyne.CanvasObject(name)):] {
		if entry, ok := o.(*widgets.Entry); ok {
			entry.SetText(value)
			return
		}
	}
	require.Fail(u.t, "no field follows "+label)
}

// press sends keys where Fyne's desktop driver would.
func (u *user) press(keys ...fyne.KeyName) {
	for _, key := range keys {
		if focused := u.native.Canvas().Focused(); focused != nil {
			focused.TypedKey(&fyne.KeyEvent{Name: key})
		} else {
			u.typedKey(&fyne.KeyEvent{Name: key})
		}
	}
}

func (u *user) control(key fyne.KeyName) {
	u.native.Canvas().(fyne.Shortcutable).TypedShortcut(&desktop.CustomShortcut{KeyName: key, Modifier: fyne.KeyModifierShortcutDefault})
}

func (u *user) menu(label string) {
	items := u.messages.menu().Items
	items[slices.IndexFunc(items, func(item *fyne.MenuItem) bool { return item.Label == label })].Action()
}

func (u *user) listed(want ...string) {
	u.t.Helper()
	u.await("the list to be "+strings.Join(want, " "), func() bool {
		var ids []string
		for _, m := range u.messages.list.items {
			ids = append(ids, m.MsgID)
		}
		return slices.Equal(ids, want) && !u.messages.list.job.busy()
	})
}

func (u *user) reading(id string) {
	u.t.Helper()
	u.await(id+" to be open", func() bool { return u.messages.detail.message.MsgID == id })
}

// clickText clicks at the start of the styled text that is so, as the only text of its widget.
func (u *user) clickText(words string) {
	u.t.Helper()
	test.TapAt(find(u, words, func(r *widgets.Rich) bool {
		return slices.ContainsFunc(test.WidgetRenderer(r).Objects(), func(o fyne.CanvasObject) bool {
			text, ok := o.(*canvas.Text)
			return ok && strings.HasSuffix(text.Text, words)
		})
	}), fyne.NewPos(3, 3))
}
