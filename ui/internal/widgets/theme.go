// Package widgets is the window's look: its theme, and the few widgets and layouts
// that its pages are made of. None has padding of its own, so that edges line up.
package widgets

import (
	"image/color"

	"fyne.io/fyne/v2"
	"fyne.io/fyne/v2/theme"

	"github.com/pushpipe/pushpipe/engine/config"
)

// The colours, by their job.
const (
	Ink     = theme.ColorNameForeground
	Accent  = theme.ColorNamePrimary
	Good    = theme.ColorNameSuccess
	Caution = theme.ColorNameWarning
	Bad     = theme.ColorNameError
	Border  = theme.ColorNameSeparator
	Chosen  = theme.ColorNameSelection

	Faint    fyne.ThemeColorName = "faint"
	Side     fyne.ThemeColorName = "side"
	Surface  fyne.ThemeColorName = "surface"
	Notice   fyne.ThemeColorName = "notice"
	Repeated fyne.ThemeColorName = "repeated"
	Hit      fyne.ThemeColorName = "hit" // behind what a search has found
	Clear    fyne.ThemeColorName = "clear"
)

// Sizes of text, besides the usual one.
const (
	Small                     = theme.SizeNameCaptionText
	Medium fyne.ThemeSizeName = "medium"
	Large                     = theme.SizeNameSubHeadingText
	Huge                      = theme.SizeNameHeadingText
)

// monospaced is a little smaller than other text, since its wide letters look larger.
const monospaced fyne.ThemeSizeName = "monospaced"

// The spaces between things.
const (
	GapTiny     = 2 // between the lines of one thing
	GapSmall    = 4
	GapControls = 6 // between neighbours in a bar
	GapMedium   = 8
	GapLarge    = 14 // between the sections of a page
	Inset       = 16 // inside a card or a dialog
	Margin      = 24 // around a page
)

// palette gives each colour as RGBA, in light and in dark.
var palette = map[fyne.ThemeColorName][2]uint32{
	Ink:      {0x1c2127ff, 0xe8ebeeff},
	Faint:    {0x636c76ff, 0x9aa4afff},
	Accent:   {0x0b7f75ff, 0x3cc4b6ff},
	Good:     {0x1a8445ff, 0x4cc47aff},
	Caution:  {0xa55f00ff, 0xe8a93aff},
	Bad:      {0xcc3222ff, 0xf4776aff},
	Border:   {0xe0e4e8ff, 0x30363dff},
	Chosen:   {0x0e8f8426, 0x3cc4b62e},
	Side:     {0xf3f5f6ff, 0x14171bff},
	Surface:  {0xf8f9faff, 0x22272dff},
	Notice:   {0xfdf1d8ff, 0x3a2f17ff},
	Repeated: {0xc3cbd3ff, 0x505a66ff},
	Hit:      {0xffe07aff, 0x6b5410ff},
	Clear:    {},

	theme.ColorNameBackground:          {0xffffffff, 0x1b1f24ff},
	theme.ColorNameOverlayBackground:   {0xffffffff, 0x22272dff},
	theme.ColorNameMenuBackground:      {0xffffffff, 0x282e35ff},
	theme.ColorNameButton:              {0xeaedf0ff, 0x323941ff},
	theme.ColorNameInputBackground:     {0xeef1f3ff, 0x2b3138ff},
	theme.ColorNameInputBorder:         {0x9fa8b2ff, 0x6a7480ff},
	theme.ColorNamePlaceHolder:         {0x8b949eff, 0x7d8691ff},
	theme.ColorNameDisabled:            {0x7d8691ff, 0x7d8691ff},
	theme.ColorNameHover:               {0x1c21270f, 0xffffff12},
	theme.ColorNameFocus:               {0x0e8f8455, 0x3cc4b655},
	theme.ColorNameHyperlink:           {0x0b7f75ff, 0x3cc4b6ff},
	theme.ColorNameForegroundOnPrimary: {0xffffffff, 0x07211eff},
	theme.ColorNameScrollBar:           {0x1c212750, 0xffffff50},
	theme.ColorNameShadow:              {0x1c212724, 0x00000050},
}

var sizes = map[fyne.ThemeSizeName]float32{
	theme.SizeNameText: 13.5, Small: 12, Medium: 15.5, Large: 18, Huge: 24, monospaced: 13,
	theme.SizeNameInnerPadding: InnerPadding, theme.SizeNameInlineIcon: 18, theme.SizeNameLineSpacing: 3,
	theme.SizeNameInputRadius: radius, theme.SizeNameSelectionRadius: radius,
}

// InnerPadding lies between the edge of a control and its text.
const InnerPadding = 7

const radius = 6

// Theme is pushpipe's theme.
type Theme struct {
	Variant string // a value of the theme setting
	Chinese bool   // the app's own texts are in Chinese
}

// Color implements [fyne.Theme].
func (t Theme) Color(name fyne.ThemeColorName, variant fyne.ThemeVariant) color.Color {
	switch t.Variant {
	case config.Light:
		variant = theme.VariantLight
	case config.Dark:
		variant = theme.VariantDark
	}
	pair, ours := palette[name]
	if !ours {
		return theme.DefaultTheme().Color(name, variant)
	}
	if variant == theme.VariantLight {
		return rgba(pair[0])
	}
	return rgba(pair[1])
}

func rgba(bits uint32) color.Color {
	return color.NRGBA{R: uint8(bits >> 24), G: uint8(bits >> 16), B: uint8(bits >> 8), A: uint8(bits)}
}

// Size implements [fyne.Theme].
func (Theme) Size(name fyne.ThemeSizeName) float32 {
	if size, ours := sizes[name]; ours {
		return size
	}
	return theme.DefaultTheme().Size(name)
}

// Font implements [fyne.Theme].
func (t Theme) Font(style fyne.TextStyle) fyne.Resource {
	if style.Monospace {
		return deepMonospace()
	}
	if style.TabWidth == needsCJK || t.Chinese && style.TabWidth == 0 {
		chinese, bold := chineseFonts()
		if style.Bold {
			chinese = bold
		}
		if chinese != nil {
			return chinese
		}
	}
	return theme.DefaultTheme().Font(style)
}

// Icon implements [fyne.Theme].
func (Theme) Icon(name fyne.ThemeIconName) fyne.Resource { return theme.DefaultTheme().Icon(name) }
