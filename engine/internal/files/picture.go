package files

import (
	"bytes"
	"image"
	_ "image/gif" // The formats that senders use.
	_ "image/jpeg"
	"image/png"
	"sync"

	"golang.org/x/image/draw"
	_ "golang.org/x/image/webp" // What cameras and chat apps send.
)

const (
	maxPixels   = 25_000_000
	pictureSide = 1000
	iconSide    = 96
)

var decoding sync.Mutex // a picture at the limit takes 100 MB

// shrink returns a PNG that fits a square, or nil if data is no image within the limit.
func shrink(data []byte, side int) []byte {
	size, _, err := image.DecodeConfig(bytes.NewReader(data))
	if err != nil || size.Width < 1 || size.Height < 1 || int64(size.Width)*int64(size.Height) > maxPixels {
		return nil
	}
	decoding.Lock()
	defer decoding.Unlock()
	whole, _, err := image.Decode(bytes.NewReader(data))
	if err != nil {
		return nil
	}
	longest := max(size.Width, size.Height, side)
	small := image.NewRGBA(image.Rect(0, 0, max(size.Width*side/longest, 1), max(size.Height*side/longest, 1)))
	draw.BiLinear.Scale(small, small.Rect, whole, whole.Bounds(), draw.Src, nil)
	var encoded bytes.Buffer
	encoder := png.Encoder{CompressionLevel: png.BestSpeed}
	_ = encoder.Encode(&encoded, small) // into memory
	return encoded.Bytes()
}
