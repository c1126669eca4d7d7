package files

import (
	"bytes"
	"encoding/binary"
	"image"
	"image/gif"
	"image/jpeg"
	"image/png"
	"io"
	"math"

	"golang.org/x/image/webp"
)

// format is a kind of picture. image.Decode would also take those that other
// packages register, whose costs we do not know.
type format struct {
	magic  string
	config func(io.Reader) (image.Config, error)
	decode func(io.Reader) (image.Image, error)
	// cost is the most bytes that decode takes. It is called once config has succeeded.
	cost func(data []byte, size image.Config) int64
}

var formats = []format{
	{"\x89PNG\r\n\x1a\n\x00\x00\x00\rIHDR", png.DecodeConfig, png.Decode, pngCost},
	{"\xff\xd8", jpeg.DecodeConfig, jpeg.Decode, jpegCost},
	{"GIF8", gif.DecodeConfig, gif.Decode, gifCost},
	{"RIFF", webp.DecodeConfig, webp.Decode, webpCost},
}

func formatOf(data []byte) (f format, known bool) {
	for _, f := range formats {
		if bytes.HasPrefix(data, []byte(f.magic)) {
			return f, true
		}
	}
	return format{}, false
}

func pixels(size image.Config) int64 { return int64(size.Width) * int64(size.Height) }

// pngCost counts four channels, since a later chunk can add transparency to grey.
func pngCost(data []byte, size image.Config) int64 {
	const depthAt, interlaceAt = 24, 28
	cost := 4 * pixels(size)
	if data[depthAt] == 16 {
		cost *= 2
	}
	if data[interlaceAt] != 0 {
		cost *= 2 // the passes, and the whole
	}
	return cost
}

// gifCost is that of the first frame, and of its copy if it is interlaced.
func gifCost(_ []byte, size image.Config) int64 { return 2 * pixels(size) }

// jpegCost counts a byte for each component, four for a conversion to RGB, and
// in a progressive file four for each sample.
func jpegCost(data []byte, size image.Config) int64 {
	const largestBlock = 32 // the picture is padded to whole ones
	padded := int64(size.Width+largestBlock) * int64(size.Height+largestBlock)
	components, progressive := jpegFrame(data)
	if components == nil {
		return padded * (4 + 4 + 4*4)
	}
	var samples, most int64 = 0, 1
	for i := 1; i < len(components); i += 3 {
		n := int64(components[i]>>4) * int64(components[i]&0xf)
		samples, most = samples+n, max(most, n)
	}
	cost := padded * int64(len(components)/3+4)
	if progressive {
		cost += padded * 4 * samples / most
	}
	return cost
}

// jpegFrame returns the three bytes of each component in the frame's header, or
// nil if anything but well-formed segments stands before it.
func jpegFrame(data []byte) (components []byte, progressive bool) {
	const baselineFrame, progressiveFrame, componentsAt = 0xc0, 0xc2, 10
	for rest := data[2:]; len(rest) >= 4 && rest[0] == 0xff; {
		marker, end := rest[1], 2+int(binary.BigEndian.Uint16(rest[2:]))
		hasNoLength := marker < baselineFrame || marker == 0xff || marker >= 0xd0 && marker <= 0xd9
		if hasNoLength || end > len(rest) {
			break
		}
		if marker <= progressiveFrame && end > componentsAt {
			return rest[componentsAt:end], marker == progressiveFrame
		}
		rest = rest[end:]
	}
	return nil, false
}

// webpCost is high for lossless data, in which transparency is stored too: each
// 16 pixels can have Huffman trees of their own.
func webpCost(data []byte, size image.Config) int64 {
	const mostTreeGroups, treeGroupBytes = 2600, 50 << 10
	if int64(binary.LittleEndian.Uint32(data[4:])) > int64(len(data)) {
		return math.MaxInt64 // the decoder allocates the lengths that a file claims
	}
	if !bytes.Contains(data, []byte("VP8L")) && !bytes.Contains(data, []byte("ALPH")) {
		return 2*pixels(size) + int64(len(data))
	}
	tiles := int64(size.Width+3) / 4 * (int64(size.Height+3) / 4)
	return 8*pixels(size) + min(tiles, mostTreeGroups)*treeGroupBytes
}
