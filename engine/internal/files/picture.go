package files

import (
	"bytes"
	"image"
	"image/png"
	"runtime/debug"
	"sync"

	"golang.org/x/image/draw"
	"golang.org/x/image/math/f64"
)

const (
	maxPixels = 25_000_000
	// Decoders and the scaler also need memory for each row and column.
	maxSide = 65_535
	// maxDecoded is the most bytes that decoding one picture may take.
	maxDecoded = 200 << 20

	pictureSide = 1000
	iconSide    = 96
)

var decoding sync.Mutex // one picture at a time, so that their costs do not add up

// shrink returns a PNG that fits a square, or nil if data is no image within the limits.
func shrink(data []byte, side int) []byte {
	f, known := formatOf(data)
	if !known {
		return nil
	}
	size, err := f.config(bytes.NewReader(data))
	if err != nil || min(size.Width, size.Height) < 1 || max(size.Width, size.Height) > maxSide {
		return nil
	}
	cost := f.cost(data, size)
	if pixels(size) > maxPixels || cost > maxDecoded {
		return nil
	}
	decoding.Lock()
	defer decoding.Unlock()
	if cost > maxDecoded/4 {
		defer debug.FreeOSMemory() // or the next picture comes on top of this one's garbage
	}
	whole, err := f.decode(bytes.NewReader(data))
	if err != nil || whole.Bounds().Empty() {
		return nil
	}
	var encoded bytes.Buffer
	encoder := png.Encoder{CompressionLevel: png.BestSpeed}
	_ = encoder.Encode(&encoded, scale(whole, side)) // into memory
	return encoded.Bytes()
}

// scale uses Transform, because Scale takes 32 bytes for each pixel of a
// picture as wide as the result and as tall as the original.
func scale(whole image.Image, side int) image.Image {
	from := whole.Bounds()
	longest := max(from.Dx(), from.Dy(), side)
	small := image.NewRGBA(image.Rect(0, 0, max(from.Dx()*side/longest, 1), max(from.Dy()*side/longest, 1)))
	x := float64(small.Rect.Dx()) / float64(from.Dx())
	y := float64(small.Rect.Dy()) / float64(from.Dy())
	matrix := f64.Aff3{x, 0, -x * float64(from.Min.X), 0, y, -y * float64(from.Min.Y)}
	draw.BiLinear.Transform(small, matrix, whole, from, draw.Src, nil)
	return small
}
