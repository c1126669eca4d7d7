package files

import (
	"bytes"
	"encoding/binary"
	"hash/crc32"
	"image"
	"image/color"
	"image/gif"
	"image/jpeg"
	"image/png"
	"runtime"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"
	"golang.org/x/image/bmp"
	"golang.org/x/image/draw"
)

func allocatedBy(do func()) uint64 {
	var before, after runtime.MemStats
	runtime.ReadMemStats(&before)
	do()
	runtime.ReadMemStats(&after)
	return after.TotalAlloc - before.TotalAlloc
}

// claimingPNG has a header that says this, and the pixels of a tiny picture.
func claimingPNG(t *testing.T, width, height uint32, depth, interlace byte) []byte {
	t.Helper()
	var file bytes.Buffer
	require.NoError(t, png.Encode(&file, image.NewNRGBA(image.Rect(0, 0, 1, 1))))
	data := file.Bytes()
	binary.BigEndian.PutUint32(data[16:], width)
	binary.BigEndian.PutUint32(data[20:], height)
	data[24], data[28] = depth, interlace
	binary.BigEndian.PutUint32(data[29:], crc32.ChecksumIEEE(data[12:29]))
	return data
}

// claimingJPEG is the like, with this marker at the start of its frame.
func claimingJPEG(t *testing.T, side uint16, marker byte) []byte {
	t.Helper()
	var file bytes.Buffer
	require.NoError(t, jpeg.Encode(&file, image.NewRGBA(image.Rect(0, 0, 1, 1)), nil))
	data := file.Bytes()
	at := bytes.Index(data, []byte{0xff, 0xc0})
	require.Positive(t, at)
	frame := data[at:]
	frame[1] = marker
	binary.BigEndian.PutUint16(frame[5:], side)
	binary.BigEndian.PutUint16(frame[7:], side)
	return data
}

func claimingLosslessWebP(side uint32) []byte {
	header := binary.LittleEndian.AppendUint32([]byte("RIFF\x1c\x00\x00\x00WEBPVP8L\x10\x00\x00\x00\x2f"), (side-1)|(side-1)<<14)
	return append(header, "\x88\x88\x08\x00\x00\x00\x00\x00\x00\x00\x00"...)
}

func TestACostlyPictureIsRefusedBeforeItIsDecoded(t *testing.T) {
	var bitmap bytes.Buffer
	require.NoError(t, bmp.Encode(&bitmap, image.NewGray(image.Rect(0, 0, 8, 8))))
	progressive := claimingJPEG(t, 5000, 0xc2)
	for name, data := range map[string][]byte{
		"tall":                         claimingPNG(t, 1, 25_000_000, 8, 0),
		"wide":                         claimingPNG(t, 25_000_000, 1, 8, 0),
		"deep and interlaced":          claimingPNG(t, 5000, 5000, 16, 1),
		"progressive":                  progressive,
		"progressive after a comment":  slices.Concat(progressive[:2], []byte("\xff\xfe\x00\x04\xff\xc0"), progressive[2:]),
		"progressive after stray data": slices.Concat(progressive[:2], []byte("\xff\x00\x00\x02"), progressive[2:]),
		"lossless":                     claimingLosslessWebP(5000),
		"a format that is not listed":  bitmap.Bytes(),
	} {
		var small []byte
		require.Less(t, allocatedBy(func() { small = shrink(data, pictureSide) }), uint64(1<<20), name)
		require.Nil(t, small, name)
	}
}

func TestEachFormatIsShrunkWithNoLargeBuffer(t *testing.T) {
	whole := image.NewPaletted(image.Rect(0, 0, 500, 1500), color.Palette{color.Black, color.White})
	draw.Draw(whole, image.Rect(0, 750, 500, 1500), image.White, image.Point{}, draw.Src)
	var asPNG, asJPEG, asGIF bytes.Buffer
	require.NoError(t, png.Encode(&asPNG, whole))
	require.NoError(t, jpeg.Encode(&asJPEG, whole, nil))
	require.NoError(t, gif.Encode(&asGIF, whole, nil))
	for _, data := range [][]byte{asPNG.Bytes(), asJPEG.Bytes(), asGIF.Bytes()} {
		var encoded []byte
		require.Less(t, allocatedBy(func() { encoded = shrink(data, pictureSide) }), uint64(8<<20))
		small, err := png.Decode(bytes.NewReader(encoded))
		require.NoError(t, err)
		require.Equal(t, image.Rect(0, 0, 333, 1000), small.Bounds())
		require.Equal(t, color.RGBA{0, 0, 0, 255}, color.RGBAModel.Convert(small.At(0, 0)))
		require.Equal(t, color.RGBA{255, 255, 255, 255}, color.RGBAModel.Convert(small.At(332, 999)))
	}
	require.NotNil(t, shrink(claimingLosslessWebP(100), iconSide))
}
