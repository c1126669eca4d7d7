package widgets

import (
	"hash/crc32"
	"image"
	"image/color"
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"

	"fyne.io/fyne/v2"
	"fyne.io/fyne/v2/canvas"
	"fyne.io/fyne/v2/container"
	"fyne.io/fyne/v2/driver/desktop"
	"fyne.io/fyne/v2/theme"
	"fyne.io/fyne/v2/widget"
)

// Each is dark enough for white text, in either theme.
var avatarColors = [...]uint32{0x2f7fb8ff, 0x7c5cc4ff, 0xb8527aff, 0xb5652aff, 0x3d8a55ff, 0x1f8a8aff, 0x5b6ec9ff, 0x8a7430ff}

// Avatar is an app's icon, or else its initial on a colour of its own.
type Avatar struct {
	widget.BaseWidget
	side float32
	name string
	icon image.Image
}

// NewAvatar returns a square with this side.
func NewAvatar(side float32) *Avatar {
	a := &Avatar{side: side}
	a.ExtendBaseWidget(a)
	return a
}

// Set redraws only on a change. icon may be nil.
func (a *Avatar) Set(name string, icon image.Image) {
	if name != a.name || icon != a.icon {
		a.name, a.icon = name, icon
		a.Refresh()
	}
}

// initialOf takes a topic's last level, since its neighbours share the others.
func initialOf(name string) string {
	for _, level := range slices.Backward(strings.Split(name, "/")) {
		if at := strings.IndexFunc(level, func(r rune) bool { return unicode.IsLetter(r) || unicode.IsDigit(r) }); at >= 0 {
			first, _ := utf8.DecodeRuneInString(level[at:])
			return string(unicode.ToUpper(first))
		}
	}
	return "#"
}

// CreateRenderer implements [fyne.Widget].
func (a *Avatar) CreateRenderer() fyne.WidgetRenderer {
	back := &canvas.Rectangle{CornerRadius: a.side / 4}
	initial := &canvas.Text{Color: color.White, TextSize: a.side / 2, Alignment: fyne.TextAlignCenter}
	icon := &canvas.Image{FillMode: canvas.ImageFillContain}
	return newRenderer(func() fyne.Size { return fyne.NewSquareSize(a.side) }, a, func(size fyne.Size) {
		back.FillColor = rgba(avatarColors[crc32.ChecksumIEEE([]byte(a.name))%uint32(len(avatarColors))])
		letter := initialOf(a.name)
		initial.Text, initial.TextStyle = drawn(letter), Strong.font(letter)
		icon.Image = a.icon
		for _, part := range []fyne.CanvasObject{back, initial, icon} {
			SetBounds(part, (size.Width-a.side)/2, (size.Height-a.side)/2, a.side, a.side)
			SetVisible(part, (part == icon) == (a.icon != nil))
			part.Refresh()
		}
	}, back, initial, icon)
}

// Picture shows an image as large as there is room for, and never enlarged. A click or Enter calls open.
func Picture(picture image.Image, open func()) fyne.CanvasObject {
	const tallest = 360
	view := &pictureButton{picture: picture, open: open}
	view.ExtendBaseWidget(view)
	size := fyne.NewSize(float32(picture.Bounds().Dx()), float32(picture.Bounds().Dy()))
	scale := min(1, tallest/size.Height)
	return container.New(fitted{Width: size.Width * scale, Height: size.Height * scale}, view)
}

type pictureButton struct {
	widget.BaseWidget
	picture image.Image
	open    func()
	focused bool
}

func (p *pictureButton) CreateRenderer() fyne.WidgetRenderer {
	const ringWidth, ringGap = 2, 3
	view := &canvas.Image{Image: p.picture, CornerRadius: radius}
	ring := &canvas.Rectangle{StrokeWidth: ringWidth, CornerRadius: radius + ringGap}
	return newRenderer(func() fyne.Size { return fyne.Size{} }, p, func(size fyne.Size) {
		view.Resize(size)
		ring.StrokeColor = theme.Color(Accent)
		SetBounds(ring, -ringGap, -ringGap, size.Width+2*ringGap, size.Height+2*ringGap)
		SetVisible(ring, p.focused)
		ring.Refresh()
	}, view, ring)
}

func (p *pictureButton) Tapped(*fyne.PointEvent) { p.open() }
func (p *pictureButton) Cursor() desktop.Cursor  { return desktop.PointerCursor }
func (p *pictureButton) TypedRune(rune)          {}

func (p *pictureButton) FocusGained() {
	p.focused = true
	p.Refresh()
	revealFocused(p, area{size: p.Size()})
}

func (p *pictureButton) FocusLost() {
	p.focused = false
	p.Refresh()
}

func (p *pictureButton) TypedKey(key *fyne.KeyEvent) {
	if IsEnter(key) {
		p.open()
	} else {
		passOn(p, key)
	}
}

// fitted is a layout that scales its one object down from this size to fit.
type fitted fyne.Size

func (fitted) MinSize(objects []fyne.CanvasObject) fyne.Size {
	return fyne.NewSize(0, objects[0].Size().Height)
}

func (f fitted) Layout(objects []fyne.CanvasObject, room fyne.Size) {
	scale := min(1, room.Width/f.Width)
	SetBounds(objects[0], 0, 0, f.Width*scale, f.Height*scale)
}
