package widgets

import (
	"bytes"
	"encoding/binary"
	"io"
	"log"
	"os"
	"slices"
	"sync"

	"fyne.io/fyne/v2"
	"fyne.io/fyne/v2/theme"
	"github.com/go-text/typesetting/font"
	"github.com/go-text/typesetting/fontscan"
)

// SystemFonts is the index of fonts that Fyne itself uses.
var SystemFonts = sync.OnceValue(func() []fontscan.Footprint {
	fonts, _ := fontscan.SystemFonts(log.New(io.Discard, "", 0), "") // none, if it fails
	return fonts
})

// Fyne asks the system for fonts with no weight, so bold Chinese must come from
// the theme. This tab width marks such text, so that the font is loaded only when needed.
const needsCJK = 5

// boldCJK is nil if the system has none.
var boldCJK = sync.OnceValue(func() fyne.Resource {
	var best *fontscan.Footprint
	for i, f := range SystemFonts() {
		if f.Aspect.Weight != font.WeightBold || f.Location.Instance != 0 || !f.Runes.Contains('这') {
			continue
		}
		if best == nil || slices.Contains([]string{"notosanscjksc", "microsoftyaheiui", "sourcehansanssc"}, f.Family) {
			best = &SystemFonts()[i]
		}
	}
	if best == nil {
		return nil
	}
	data, err := os.ReadFile(best.Location.File)
	if err != nil {
		return nil
	}
	data = member(data, int(best.Location.Index))
	if _, err := font.ParseTTF(bytes.NewReader(data)); err != nil {
		return nil
	}
	return fyne.NewStaticResource(best.Family, data)
})

// deepMonospace is Fyne's monospace font with more room below its baseline. Fyne
// rounds a line's ascent up and keeps its height, which cuts off the underscore.
var deepMonospace = sync.OnceValue(func() fyne.Resource {
	const offsetAfterTag, descenderInTable = 4, 6
	descender := int16(-680) // in units of 1/2,048 em; the original is -483
	data := bytes.Clone(theme.DefaultTextMonospaceFont().Content())
	_, listing, _ := bytes.Cut(data, []byte("hhea"))
	table := data[binary.BigEndian.Uint32(listing[offsetAfterTag:]):]
	binary.BigEndian.PutUint16(table[descenderInTable:], uint16(descender))
	return fyne.NewStaticResource("monospace", data)
})

// member turns a font collection, which Fyne cannot read, into one of its fonts.
// Table offsets count from the file's start, so it is enough to move that font's directory there.
func member(data []byte, index int) []byte {
	const header, entry = 12, 16
	if !bytes.HasPrefix(data, []byte("ttcf")) || len(data) < header+4*index+4 {
		return data
	}
	directory := data[min(int(binary.BigEndian.Uint32(data[header+4*index:])), len(data)-header):]
	copy(data, directory[:min(header+entry*int(binary.BigEndian.Uint16(directory[4:])), len(directory))])
	return data
}
