package notify

import (
	"bytes"
	"cmp"
	"context"
	"image"
	"image/draw"
	"image/png"
	"slices"
	"strconv"
	"strings"
	"sync"

	"github.com/godbus/dbus/v5"

	"github.com/pushpipe/pushpipe/assets"
	"github.com/pushpipe/pushpipe/ui/internal/i18n"
)

const (
	service     = "org.freedesktop.Notifications"
	servicePath = "/org/freedesktop/Notifications"
)

// busToaster has a connection of its own: on the shared one, its signals would
// make systray stop looking for a tray.
type busToaster struct {
	options Options

	mu    sync.Mutex
	conn  *dbus.Conn
	shown map[uint32]Toast // by the service's id
}

// NewToaster connects when it is first used.
func NewToaster(options Options) Toaster {
	return &busToaster{options: options, shown: map[uint32]Toast{}}
}

func (b *busToaster) daemon() (dbus.BusObject, error) {
	b.mu.Lock()
	defer b.mu.Unlock()
	if b.conn != nil && b.conn.Connected() {
		return b.conn.Object(service, servicePath), nil
	}
	conn, err := dbus.ConnectSessionBus()
	if err != nil {
		return nil, err
	}
	b.conn = conn
	signals := make(chan *dbus.Signal, 16)
	conn.Signal(signals)
	go b.listen(signals)
	return conn.Object(service, servicePath), conn.AddMatchSignal(dbus.WithMatchInterface(service), dbus.WithMatchObjectPath(servicePath))
}

func (b *busToaster) listen(signals <-chan *dbus.Signal) {
	var token string // the activation token, which is signalled just before its click
	for signal := range signals {
		if len(signal.Body) < 2 {
			continue
		}
		id, _ := signal.Body[0].(uint32)
		value, _ := signal.Body[1].(string)
		b.mu.Lock()
		t, ours := b.shown[id]
		if signal.Name == service+".NotificationClosed" {
			delete(b.shown, id)
		}
		b.mu.Unlock()
		if signal.Name == service+".ActivationToken" {
			token = value
			continue
		}
		if ours && signal.Name == service+".ActionInvoked" {
			t.Click.Button, _ = strconv.Atoi(value) // 0 for "default"
			go b.options.Clicked(t.Click, token)
			go b.dismiss(context.Background(), id) // a resident toast would stay
		}
		token = ""
	}
}

// idOf is 0 if no toast with this tag is showing.
func (b *busToaster) idOf(tag string) uint32 {
	b.mu.Lock()
	defer b.mu.Unlock()
	for id, t := range b.shown {
		if t.Tag == tag && tag != "" {
			return id
		}
	}
	return 0
}

var markup = strings.NewReplacer("&", "&amp;", "<", "&lt;", ">", "&gt;")

func (b *busToaster) Show(ctx context.Context, t Toast) error {
	daemon, err := b.daemon()
	if err != nil {
		return err
	}
	var capabilities []string
	if err := daemon.CallWithContext(ctx, service+".GetCapabilities", 0).Store(&capabilities); err != nil {
		return err
	}
	if slices.Contains(capabilities, "body-markup") {
		t.Body = markup.Replace(t.Body)
	}
	actions := []string{"default", i18n.T("Open")}
	for _, button := range t.Buttons {
		actions = append(actions, strconv.Itoa(button.Number), button.Label)
	}
	sender, timeout := "pushpipe", int32(-1)
	if t.Failure { // under our usual name, GNOME would remove the toast when this process ends
		sender = "pushpipe!"
	}
	if t.Sticky {
		timeout = 0
	}
	server, id := serverName(ctx, daemon), b.idOf(t.Tag)
	if server == plasma && !t.Silent { // an update of a toast that has left the screen would not bring it back
		b.dismiss(ctx, id)
		id = 0
	}
	call := daemon.CallWithContext(ctx, service+".Notify", 0, sender, id, t.Icon, t.heading(), t.Body, actions, hintsOf(t, server), timeout)
	err = call.Store(&id)
	if err != nil {
		return err
	}
	b.mu.Lock()
	defer b.mu.Unlock()
	b.shown[id] = t
	return nil
}

// The names of the servers that need hints of their own.
const (
	gnome  = "gnome-shell"
	plasma = "Plasma"
)

// serverName is empty if the server does not say.
func serverName(ctx context.Context, daemon dbus.BusObject) string {
	var name, vendor, version, specVersion string
	_ = daemon.CallWithContext(ctx, service+".GetServerInformation", 0).Store(&name, &vendor, &version, &specVersion)
	return name
}

// hintsOf never asks for low urgency, for which GNOME shows no banner.
func hintsOf(t Toast, server string) map[string]dbus.Variant {
	const normal, critical = byte(1), byte(2)
	hints := map[string]dbus.Variant{"urgency": dbus.MakeVariant(normal)}
	if t.Urgent || t.Sticky && server == gnome { // GNOME ignores the timeout
		hints["urgency"] = dbus.MakeVariant(critical)
	}
	if server == plasma && !t.Failure { // or, before 6.4, it has no buttons in the history
		hints["resident"] = dbus.MakeVariant(true)
	}
	if !t.Failure {
		hints["desktop-entry"] = dbus.MakeVariant("pushpipe")
	}
	if t.Silent {
		hints["suppress-sound"] = dbus.MakeVariant(true)
	} else {
		hints["sound-name"] = dbus.MakeVariant("message-new-instant")
	}
	if path := cmp.Or(t.Picture, t.Icon); path != "" {
		hints["image-path"] = dbus.MakeVariant(path)
	} else {
		hints["image-data"] = dbus.MakeVariant(icon())
	}
	return hints
}

func (b *busToaster) Remove(ctx context.Context, tag string) { b.dismiss(ctx, b.idOf(tag)) }

func (b *busToaster) dismiss(ctx context.Context, id uint32) {
	b.mu.Lock()
	conn := b.conn
	_, showing := b.shown[id]
	delete(b.shown, id)
	b.mu.Unlock()
	if showing {
		conn.Object(service, servicePath).CallWithContext(ctx, service+".CloseNotification", 0, id) // it may be gone already
	}
}

// imageData is the image-data hint. An icon by name would need pushpipe to be installed.
type imageData struct {
	Width, Height, Stride   int32
	HasAlpha                bool
	BitsPerSample, Channels int32
	Pixels                  []byte
}

var icon = sync.OnceValue(func() imageData {
	decoded, _ := png.Decode(bytes.NewReader(assets.Connected.Icon())) // built in
	pixels := image.NewNRGBA(decoded.Bounds())
	draw.Draw(pixels, pixels.Rect, decoded, image.Point{}, draw.Src)
	return imageData{int32(pixels.Rect.Dx()), int32(pixels.Rect.Dy()), int32(pixels.Stride), true, 8, 4, pixels.Pix}
})

func (b *busToaster) Close() {
	b.mu.Lock()
	defer b.mu.Unlock()
	if b.conn != nil {
		_ = b.conn.Close()
	}
}
