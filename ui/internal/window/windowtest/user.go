// Package windowtest drives a whole window on a real hub, for the tests of its parts.
package windowtest

import (
	"context"
	"net/url"
	"reflect"
	"slices"
	"strings"
	"testing"

	"fyne.io/fyne/v2"
	"fyne.io/fyne/v2/canvas"
	"fyne.io/fyne/v2/driver/desktop"
	"fyne.io/fyne/v2/test"
	"github.com/stretchr/testify/require"

	"github.com/pushpipe/pushpipe/engine"
	"github.com/pushpipe/pushpipe/engine/enginetest"
	"github.com/pushpipe/pushpipe/store"
	"github.com/pushpipe/pushpipe/ui/internal/widgets"
	"github.com/pushpipe/pushpipe/ui/internal/window"
)

// User clicks and types in a window. The test's goroutine acts as Fyne's.
type User struct {
	*window.Window
	App    fyne.App
	Native fyne.Window
	t      *testing.T
	queue  chan func()
	Opened []string // the URLs that went to the browser
	Tray   bool     // whether the desktop has one
	Closed bool
}

type browser struct {
	fyne.App
	user *User
}

func (b browser) OpenURL(target *url.URL) error {
	b.user.Opened = append(b.user.Opened, target.String())
	return nil
}

// Open shows a window on the hub.
func Open(t *testing.T, hub *engine.WorkEngine) *User {
	t.Helper()
	t.Setenv("XDG_CONFIG_HOME", enginetest.TempDir(t))
	ctx, cancel := context.WithCancel(t.Context())
	t.Cleanup(cancel)
	u := &User{t: t, queue: make(chan func(), 1000), Tray: true}
	remote := engine.Remote{Home: hub.Home()}
	db := enginetest.Must(store.OpenReadOnly(ctx, hub.Home().Database()))(t)
	t.Cleanup(func() { _ = db.Close() })
	u.App = browser{test.NewTempApp(t), u}
	u.Window = enginetest.Must(window.New(ctx, window.Options{
		App: u.App, Hub: remote, DB: db, Home: hub.Home(), Title: "pushpipe",
		Reachable: func() bool { return u.Tray }, Closed: func() { u.Closed = true }, Do: func(f func()) { u.queue <- f },
	}))(t)
	windows := u.App.Driver().AllWindows()
	u.Native = windows[len(windows)-1]
	if attachment, err := remote.Attach(ctx); err == nil { // only a test's first window can attach and be told of changes
		go attachment.Listen(u.Changed, nil)
	}
	u.Show(engine.Place{})
	return u
}

// Await runs what is queued for Fyne's goroutine until the condition holds.
func (u *User) Await(what string, condition func() bool) {
	u.t.Helper()
	defer func() {
		if u.t.Failed() {
			u.t.Log("the window shows:", u.screen())
		}
	}()
	enginetest.Await(u.t, what, func() bool {
		for range len(u.queue) {
			(<-u.queue)()
		}
		return condition()
	})
}

// visible lists what is on the screen: the topmost dialog's parts, or else the window's.
func (u *User) visible() (all []fyne.CanvasObject) {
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
	if top := u.Native.Canvas().Overlays().Top(); top != nil {
		walk(top)
	} else {
		walk(u.Native.Content())
	}
	return all
}

func (u *User) screen() string {
	var words []string
	for _, o := range u.visible() {
		if drawn, ok := o.(*canvas.Text); ok {
			words = append(words, drawn.Text)
		}
	}
	return strings.NewReplacer("\u200e", "", "\u200f", "").Replace(strings.Join(words, " "))
}

// Sees waits for each text to be on the screen.
func (u *User) Sees(texts ...string) {
	u.t.Helper()
	for _, text := range texts {
		u.Await(text, func() bool { return strings.Contains(u.screen(), text) })
	}
}

// SeesNo waits for a text to leave the screen.
func (u *User) SeesNo(text string) {
	u.t.Helper()
	u.Await(text+" to go", func() bool { return !strings.Contains(u.screen(), text) })
}

// Find returns the last widget of a type that matches.
func Find[T fyne.CanvasObject](u *User, what string, match func(T) bool) (found T) {
	u.t.Helper()
	u.Await(what, func() bool {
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

// Click presses a button.
func (u *User) Click(label string) {
	u.t.Helper()
	test.Tap(Find(u, label, func(b *widgets.Button) bool { return b.Text == label }))
}

// Tick toggles a check box.
func (u *User) Tick(label string) {
	u.t.Helper()
	box := Find(u, label, func(c *widgets.Check) bool { return c.Text == label })
	box.SetChecked(!box.Checked)
}

// Pick chooses from the last drop-down list that has this option.
func (u *User) Pick(option string) {
	u.t.Helper()
	type choice interface { // a widgets.Choice of any type
		fyne.CanvasObject
		SetSelected(string)
	}
	list := Find(u, option, func(c choice) bool {
		labels := reflect.ValueOf(c).Elem().FieldByName("Options").Interface().([]string)
		return slices.Contains(labels, option)
	})
	list.SetSelected(option)
}

// Fill types into the field that follows a label.
func (u *User) Fill(label, value string) {
	u.t.Helper()
	name := Find(u, label, func(l *widgets.Line) bool { return l.Text == label })
	all := u.visible()
	for _, o := range all[slices.Index(all, fyne.CanvasObject(name)):] {
		if entry, ok := o.(*widgets.Entry); ok {
			entry.SetText(value)
			return
		}
	}
	require.Fail(u.t, "no field follows "+label)
}

// Press sends keys where Fyne's desktop driver would.
func (u *User) Press(keys ...fyne.KeyName) {
	for _, key := range keys {
		if focused := u.Native.Canvas().Focused(); focused != nil {
			focused.TypedKey(&fyne.KeyEvent{Name: key})
		} else {
			u.Native.Canvas().OnTypedKey()(&fyne.KeyEvent{Name: key})
		}
	}
}

// Control presses Ctrl and a key.
func (u *User) Control(key fyne.KeyName) {
	u.Native.Canvas().(fyne.Shortcutable).TypedShortcut(&desktop.CustomShortcut{KeyName: key, Modifier: fyne.KeyModifierShortcutDefault})
}

// ClickText clicks at the start of the rich text that ends in these words.
func (u *User) ClickText(words string) {
	u.t.Helper()
	test.TapAt(Find(u, words, func(r *widgets.Rich) bool {
		return slices.ContainsFunc(test.WidgetRenderer(r).Objects(), func(o fyne.CanvasObject) bool {
			drawn, ok := o.(*canvas.Text)
			return ok && strings.HasSuffix(drawn.Text, words)
		})
	}), fyne.NewPos(3, 3))
}

// ClickRow clicks the row of a list that has this text.
func (u *User) ClickRow(words string) {
	u.t.Helper()
	line := Find(u, words, func(l *widgets.Line) bool { return l.Text == words })
	at := fyne.CurrentApp().Driver().AbsolutePositionForObject(line)
	test.TapCanvas(u.Native.Canvas(), at.AddXY(3, 3))
}

// Reading waits until the message with this msgid is open, or none for "".
func (u *User) Reading(id string) {
	u.t.Helper()
	if id == "" {
		u.SeesNo(" Details ")
		return
	}
	details := Find(u, "Details", func(b *widgets.Button) bool { return b.Text == "Details" })
	if !strings.Contains(u.screen(), " msgid ") {
		details.OnTapped() // unlike a click, this leaves the focus where it is
	}
	u.Sees(" msgid " + id + " ")
}

// English is a config that fixes the language, whatever the system's is.
const English = "[settings]\nlanguage = 'en'\n"

// HubWith starts a hub that has this many messages of the app "mail".
func HubWith(t *testing.T, count int) *engine.WorkEngine {
	t.Helper()
	hub := enginetest.Hub(t, English)
	enginetest.Must(hub.Store().Store(t.Context(), func(yield func(store.Message) bool) {
		for _, id := range enginetest.IDs(1, count) {
			yield(store.Message{Key: store.Key{Source: "office", App: "mail", MsgID: id}, Title: "Letter " + id + "."})
		}
	}))(t)
	return hub
}
