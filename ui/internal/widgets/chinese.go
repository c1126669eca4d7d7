package widgets

import (
	"bytes"
	"cmp"
	"math"
	"os"
	"slices"
	"sync"
	"unicode"

	"fyne.io/fyne/v2"
	"fyne.io/fyne/v2/theme"
	"github.com/go-text/typesetting/font"
	"github.com/go-text/typesetting/font/opentype/tables"
	"github.com/go-text/typesetting/fontscan"

	"github.com/pushpipe/pushpipe/ui/internal/i18n"
)

// Fyne takes each character that its own fonts lack from the first system font
// that has it, whatever its weight and language. So Chinese must come from the theme.
// This tab width marks such text, so that the font is loaded only when needed.
const needsCJK = 5

// cjkTabWidth leaves text unmarked in a Chinese window, where Fyne's own widgets
// have the font already: Fyne keeps a copy of it for each style.
func cjkTabWidth() int {
	if i18n.Chinese() {
		return 0
	}
	return needsCJK
}

// simplifiedFamilies have the Simplified forms and no serifs. The best is last.
var simplifiedFamilies = []string{
	"simhei", "droidsansfallback", "wenquanyizenhei", "wenquanyimicrohei", "dengxian", "hiraginosansgb",
	"notosanssc", "sourcehansanscn", "sourcehansanssc", "notosanscjksc", "microsoftyahei", "microsoftyaheiui",
}

// chineseFonts are nil if the system has none.
var chineseFonts = sync.OnceValues(func() (regular, bold fyne.Resource) { return chooseChinese(SystemFonts()) })

// chooseChinese takes both weights from one family.
func chooseChinese(fonts []fontscan.Footprint) (regular, bold fyne.Resource) {
	fonts = slices.DeleteFunc(slices.Clone(fonts), func(f fontscan.Footprint) bool {
		return !f.Runes.Contains('这') || f.Location.Instance != 0 || f.Aspect.Weight < font.WeightLight || f.Aspect.Style == font.StyleItalic
	})
	if len(fonts) == 0 {
		return nil, nil
	}
	family := slices.MaxFunc(fonts, func(a, b fontscan.Footprint) int {
		return cmp.Compare(slices.Index(simplifiedFamilies, a.Family), slices.Index(simplifiedFamilies, b.Family))
	}).Family
	fonts = slices.DeleteFunc(fonts, func(f fontscan.Footprint) bool { return f.Family != family })
	nearest := func(weight font.Weight) fyne.Resource {
		distance := func(f fontscan.Footprint) float64 { return math.Abs(float64(f.Aspect.Weight - weight)) }
		best := slices.MinFunc(fonts, func(a, b fontscan.Footprint) int { return cmp.Compare(distance(a), distance(b)) })
		return fallbackFont{best.Location}
	}
	return nearest(font.WeightNormal), nearest(font.WeightBold)
}

// fallbackFont is a system font without the characters that Fyne's own fonts
// have, and with their line height. So Latin and emoji look the same beside Chinese.
type fallbackFont struct{ location fontscan.Location }

// Name implements [fyne.Resource].
func (f fallbackFont) Name() string { return f.location.File }

// Content reads the file each time, since it is large and Fyne copies what it needs.
// A file that is gone or damaged leaves the choice to Fyne.
func (f fallbackFont) Content() []byte {
	builtIn := theme.DefaultTextFont().Content()
	data := member(readWithRoom(f.location.File), int(f.location.Index))
	glyphs, err := data.cmap()
	_, _, countErr := tables.ParseMaxp(data.table("maxp"))
	if err != nil || countErr != nil || !data.copyLineMetrics(builtIn) {
		return builtIn
	}
	letters, _ := sfnt(builtIn).cmap() // both are built in
	emoji, _ := sfnt(theme.DefaultEmojiFont().Content()).cmap()
	var runes []rune
	for all := glyphs.Iter(); all.Next(); {
		r, glyph := all.Char()
		_, isLetter := letters.Lookup(r)
		_, isEmoji := emoji.Lookup(r)
		// A space is drawn in the font of what stands before it.
		if glyph != 0 && (!isLetter && !isEmoji || unicode.IsSpace(r)) {
			runes = append(runes, r)
		}
	}
	slices.Sort(runes)
	return data.withCmap(runes, glyphs)
}

// readWithRoom leaves room for a new cmap, which would otherwise cost a copy of the file. It returns nil on an error.
func readWithRoom(path string) []byte {
	const room = 1 << 20
	file, err := os.Open(path)
	if err != nil {
		return nil
	}
	defer file.Close()
	info, err := file.Stat()
	if err != nil {
		return nil
	}
	data := bytes.NewBuffer(make([]byte, 0, info.Size()+room))
	if _, err := data.ReadFrom(file); err != nil {
		return nil
	}
	return data.Bytes()
}
