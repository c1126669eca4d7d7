package widgets

import (
	"bytes"
	"encoding/binary"

	"github.com/go-text/typesetting/font"
	"github.com/go-text/typesetting/font/opentype/tables"
)

// sfnt is a TrueType or OpenType file. Fyne takes fonts only as such files, so they are edited in that form.
type sfnt []byte

// The layout of a file's directory of tables.
const (
	directoryHeader, tableCountAt         = 12, 4
	entrySize, tableOffsetAt, tableSizeAt = 16, 8, 12
)

// member turns a font collection, which Fyne cannot read, into one of its fonts.
// Table offsets count from the file's start, so it is enough to move that font's directory there.
func member(data []byte, index int) sfnt {
	const header = 12
	if !bytes.HasPrefix(data, []byte("ttcf")) || len(data) < header+4*index+4 {
		return data
	}
	start := min(int(binary.BigEndian.Uint32(data[header+4*index:])), len(data))
	copy(data, sfnt(data[start:]).directory())
	return data
}

func (f sfnt) directory() []byte {
	if len(f) < directoryHeader {
		return nil
	}
	return f[:min(directoryHeader+entrySize*int(binary.BigEndian.Uint16(f[tableCountAt:])), len(f))]
}

// entry returns a table's place in the directory, or nil.
func (f sfnt) entry(tag string) []byte {
	directory := f.directory()
	for at := directoryHeader; at+entrySize <= len(directory); at += entrySize {
		if bytes.HasPrefix(directory[at:], []byte(tag)) {
			return directory[at : at+entrySize]
		}
	}
	return nil
}

// table is nil if the file lacks it, or ends before it does.
func (f sfnt) table(tag string) []byte {
	entry := f.entry(tag)
	if entry == nil {
		return nil
	}
	start := int64(binary.BigEndian.Uint32(entry[tableOffsetAt:]))
	end := start + int64(binary.BigEndian.Uint32(entry[tableSizeAt:]))
	if end > int64(len(f)) {
		return nil
	}
	return f[start:end]
}

func (f sfnt) cmap() (font.Cmap, error) {
	table, _, err := tables.ParseCmap(f.table("cmap"))
	if err != nil {
		return nil, err
	}
	cmap, _, err := font.ProcessCmap(table, tables.FPNone)
	return cmap, err
}

// withCmap adds a table at the end, in place of the font's own. runes must be sorted.
func (f sfnt) withCmap(runes []rune, glyphs font.Cmap) sfnt {
	const (
		oneSubtable    = 1
		windowsUnicode = 3<<16 | 10
		subtableAt     = 12
		format12       = 12 << 16
		headerSize     = 16
		groupSize      = 12
		anyLanguage    = 0
	)
	start, count := len(f), uint32(len(runes))
	add := func(fields ...uint32) {
		for _, field := range fields {
			f = binary.BigEndian.AppendUint32(f, field)
		}
	}
	add(oneSubtable, windowsUnicode, subtableAt, format12, headerSize+groupSize*count, anyLanguage, count)
	for _, r := range runes {
		glyph, _ := glyphs.Lookup(r)
		add(uint32(r), uint32(r), uint32(glyph))
	}
	entry := f.entry("cmap")
	binary.BigEndian.PutUint32(entry[tableOffsetAt:], uint32(start))
	binary.BigEndian.PutUint32(entry[tableSizeAt:], uint32(len(f)-start))
	return f
}

// copyLineMetrics gives the font the ascent, descent and line gap of another. It reports whether it could.
func (f sfnt) copyLineMetrics(from sfnt) bool {
	const metrics, inHhea, inOS2 = 3, 4, 68
	head, _, err := tables.ParseHead(f.table("head"))
	if err != nil {
		return false
	}
	fromHead, _, _ := tables.ParseHead(from.table("head")) // it is built in
	for tag, at := range map[string]int{"hhea": inHhea, "OS/2": inOS2} {
		table := f.table(tag)
		if len(table) < at+2*metrics {
			return false
		}
		for i := range metrics {
			units := int(int16(binary.BigEndian.Uint16(from.table("hhea")[inHhea+2*i:])))
			binary.BigEndian.PutUint16(table[at+2*i:], uint16(units*int(head.Upem())/int(fromHead.Upem())))
		}
	}
	return true
}
