package widgets

import (
	"bytes"
	"encoding/binary"
	"io"
	"log"
	"sync"

	"fyne.io/fyne/v2"
	"fyne.io/fyne/v2/theme"
	"github.com/go-text/typesetting/fontscan"
)

// SystemFonts is the index of fonts that Fyne itself uses.
var SystemFonts = sync.OnceValue(func() []fontscan.Footprint {
	fonts, _ := fontscan.SystemFonts(log.New(io.Discard, "", 0), "") // none, if it fails
	return fonts
})

// deepMonospace is Fyne's monospace font with more room below its baseline. Fyne
// rounds a line's ascent up and keeps its height, which cuts off the underscore.
var deepMonospace = sync.OnceValue(func() fyne.Resource {
	const descenderInTable = 6
	descender := int16(-680) // in units of 1/2,048 em; the original is -483
	data := bytes.Clone(theme.DefaultTextMonospaceFont().Content())
	binary.BigEndian.PutUint16(sfnt(data).table("hhea")[descenderInTable:], uint16(descender))
	return fyne.NewStaticResource("monospace", data)
})
