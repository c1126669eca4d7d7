package widgets

import (
	"image"
	"testing"

	"fyne.io/fyne/v2/driver/software"
	"fyne.io/fyne/v2/test"
	"github.com/stretchr/testify/require"
)

// ink is how much is drawn on a transparent picture, in full pixels.
func ink(picture image.Image) (sum float32) {
	for y := range picture.Bounds().Dy() {
		for x := range picture.Bounds().Dx() {
			_, _, _, alpha := picture.At(x, y).RGBA()
			sum += float32(alpha) / 0xffff
		}
	}
	return sum
}

func TestAnUnderscoreInCodeShowsAtEveryScale(t *testing.T) {
	test.NewTempApp(t).Settings().SetTheme(Theme{})
	for _, scale := range []float32{1, 1.25, 1.5, 2} {
		screen := software.NewTransparentCanvas()
		screen.SetScale(scale)
		screen.SetContent(NewLine("_", Style{Mono: true}))
		require.Greater(t, ink(screen.Capture()), 3*scale*scale, "at scale %v", scale)
	}
}
