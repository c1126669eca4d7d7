package widgets

import (
	"bytes"
	"os"
	"path/filepath"
	"slices"
	"testing"

	"fyne.io/fyne/v2"
	"fyne.io/fyne/v2/canvas"
	"fyne.io/fyne/v2/test"
	"fyne.io/fyne/v2/theme"
	"github.com/go-text/typesetting/font"
	"github.com/go-text/typesetting/fontscan"
	"github.com/stretchr/testify/require"
)

// noto returns a member of the installed collection, as it is.
func noto(t *testing.T, family string, weight font.Weight) *font.Face {
	t.Helper()
	i := slices.IndexFunc(SystemFonts(), func(f fontscan.Footprint) bool { return f.Family == family && f.Aspect.Weight == weight })
	if i < 0 {
		t.Skip("fonts-noto-cjk is not installed")
	}
	location := SystemFonts()[i].Location
	return parseFont(t, member(readWithRoom(location.File), int(location.Index)))
}

func parseFont(t *testing.T, data []byte) *font.Face {
	t.Helper()
	face, err := font.ParseTTF(bytes.NewReader(data))
	require.NoError(t, err)
	return face
}

func outlines(face *font.Face, words string) (all []font.GlyphData) {
	for _, r := range words {
		glyph, _ := face.NominalGlyph(r)
		all = append(all, face.GlyphData(glyph))
	}
	return all
}

func TestChineseHasItsSimplifiedFormsInEveryStyle(t *testing.T) {
	const words = "所有时间 直骨关"
	regular, bold := outlines(noto(t, "notosanscjksc", font.WeightNormal), words), outlines(noto(t, "notosanscjksc", font.WeightBold), words)
	for style, want := range map[Style][]font.GlyphData{{}: regular, {Mono: true}: regular, Strong: bold} {
		require.Equal(t, want, outlines(parseFont(t, Theme{}.Font(style.font(words)).Content()), words), style)
	}
	require.Equal(t, theme.DefaultTextBoldFont(), Theme{}.Font(Strong.font("disk")))
}

func TestLatinAndLineHeightStayTheSameBesideChinese(t *testing.T) {
	app := test.NewTempApp(t)
	app.Settings().SetTheme(Theme{})
	const words = "Disk⚠"
	alone, _ := app.Driver().RenderedTextSize(words, 14, Style{}.font(words), nil)
	beside, _ := app.Driver().RenderedTextSize(words, 14, Style{}.font("磁盘"), nil)
	require.Equal(t, alone, beside)
}

func TestOneFamilyIsChosenForChineseWhateverComesFirst(t *testing.T) {
	installed := func(family, file string, weight font.Weight, letters string) fontscan.Footprint {
		f := fontscan.Footprint{Family: family, Location: fontscan.Location{File: file}, Aspect: font.Aspect{Weight: weight}}
		for _, r := range letters {
			f.Runes.Add(r)
		}
		return f
	}
	fonts := []fontscan.Footprint{
		installed("msgothic", "msgothic.ttc", 400, "所有"), installed("simsun", "simsun.ttc", 400, "所有时间这"),
		installed("microsoftyaheiui", "msyhbd.ttc", 700, "所有时间这"), installed("microsoftyaheiui", "msyh.ttc", 400, "所有时间这"),
	}
	regular, bold := chooseChinese(fonts)
	require.Equal(t, []string{"msyh.ttc", "msyhbd.ttc"}, []string{regular.Name(), bold.Name()})
	regular, bold = chooseChinese(fonts[:2])
	require.Equal(t, []string{"simsun.ttc", "simsun.ttc"}, []string{regular.Name(), bold.Name()})
	regular, _ = chooseChinese(fonts[:1])
	require.Nil(t, regular)
}

func TestAFontFileThatIsGoneOrCutShortGivesTheBuiltInOne(t *testing.T) {
	path := filepath.Join(t.TempDir(), "font.ttf")
	f := fallbackFont{fontscan.Location{File: path}}
	require.Equal(t, theme.DefaultTextFont().Content(), f.Content())
	require.NoError(t, os.WriteFile(path, theme.DefaultTextBoldFont().Content()[:400], 0o600))
	require.Equal(t, theme.DefaultTextFont().Content(), f.Content())
}

func TestChineseThatIsTypedGetsTheSameFont(t *testing.T) {
	test.NewTempApp(t).Settings().SetTheme(Theme{})
	field := NewEntry("")
	test.NewTempWindow(t, field)
	test.Type(field, "直")
	objects := test.LaidOutObjects(field)
	i := slices.IndexFunc(objects, func(o fyne.CanvasObject) bool {
		drawn, ok := o.(*canvas.Text)
		return ok && drawn.Text == "直"
	})
	require.Equal(t, Style{}.font("直"), objects[i].(*canvas.Text).TextStyle)
}
