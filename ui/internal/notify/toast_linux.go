package notify

import (
	"bytes"
	"context"
	"image"
	"image/draw"
	"image/png"
	"slices"
	"strings"
	"sync"

	"github.com/godbus/dbus/v5"

	"github.com/pushpipe/pushpipe/assets"
	"github.com/pushpipe/pushpipe/store"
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
	conn    *dbus.Conn
	seqs    sync.Map // a notification's id → its message's seq
}

// NewToaster connects when it is first used.
func NewToaster(options Options) Toaster { return &busToaster{options: options} }

func (b *busToaster) connect() (err error) {
	if b.conn != nil && b.conn.Connected() {
		return nil
	}
	if b.conn, err = dbus.ConnectSessionBus(); err != nil {
		return err
	}
	signals := make(chan *dbus.Signal, 16)
	b.conn.Signal(signals)
	go b.listen(signals)
	return b.conn.AddMatchSignal(dbus.WithMatchInterface(service), dbus.WithMatchObjectPath(servicePath))
}

func (b *busToaster) listen(signals <-chan *dbus.Signal) {
	var token string // comes just before the click that it belongs to
	for signal := range signals {
		if len(signal.Body) < 2 {
			continue
		}
		id, _ := signal.Body[0].(uint32)
		switch signal.Name {
		case service + ".ActivationToken":
			token, _ = signal.Body[1].(string)
		case service + ".ActionInvoked":
			if seq, ours := b.seqs.Load(id); ours {
				b.options.Clicked(seq.(int64), token)
			}
			token = ""
		case service + ".NotificationClosed":
			b.seqs.Delete(id)
		}
	}
}

var markup = strings.NewReplacer("&", "&amp;", "<", "&lt;", ">", "&gt;")

func (b *busToaster) Show(ctx context.Context, t Toast) error {
	const low, normal, critical = byte(0), byte(1), byte(2)
	if err := b.connect(); err != nil {
		return err
	}
	daemon := b.conn.Object(service, servicePath)
	var capabilities []string
	if err := daemon.CallWithContext(ctx, service+".GetCapabilities", 0).Store(&capabilities); err != nil {
		return err
	}
	if slices.Contains(capabilities, "body-markup") {
		t.Body = markup.Replace(t.Body)
	}
	if t.App != "" {
		t.Title = t.App + " · " + t.Title
	}
	urgency := normal
	if t.Priority == store.PriorityUrgent {
		urgency = critical
	} else if t.Priority < store.PriorityDefault {
		urgency = low
	}
	hints := map[string]dbus.Variant{
		"urgency": dbus.MakeVariant(urgency), "desktop-entry": dbus.MakeVariant("pushpipe"), "image-data": dbus.MakeVariant(icon()),
	}
	sender := "pushpipe"
	if t.Failure { // GNOME removes those of an app that it knows when the sender leaves the bus
		sender = "pushpipe!"
		delete(hints, "desktop-entry")
	}
	var id uint32
	err := daemon.CallWithContext(ctx, service+".Notify", 0,
		sender, uint32(0), "", t.Title, t.Body, []string{"default", i18n.T("Open")}, hints, int32(-1)).Store(&id)
	if err == nil {
		b.seqs.Store(id, t.Seq)
	}
	return err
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
	if b.conn != nil {
		_ = b.conn.Close()
	}
}
