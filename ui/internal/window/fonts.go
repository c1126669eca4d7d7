package window

import (
	"context"
	"runtime"
	"slices"
	"strings"
	"unicode"

	"github.com/go-text/typesetting/fontscan"
	"github.com/go-text/typesetting/language"

	"github.com/pushpipe/pushpipe/ui/internal/widgets"
)

// fontHint finds out whether text would show as boxes, once there is such text.
type fontHint struct {
	asked   map[language.Script]bool
	missing []string // the names of scripts
}

// seeText notes a text that is about to be shown.
func (w *Window) seeText(words string) {
	const firstForeign = 0x530 // the built-in font has Latin, Greek and Cyrillic
	for _, r := range words {
		// macOS has fonts for every script.
		if r < firstForeign || !unicode.IsLetter(r) || runtime.GOOS == "darwin" {
			continue
		}
		script := language.LookupScript(r)
		if w.fontHint.asked[script] || unicode.In(r, unicode.Latin, unicode.Greek, unicode.Common) {
			continue
		}
		w.fontHint.asked[script] = true
		start(w, &job{}, func(context.Context) (string, error) { return missingScript(r), nil }, func(name string, _ error) {
			if name != "" {
				w.fontHint.missing = append(w.fontHint.missing, name)
				w.showNotices()
			}
		})
	}
}

// missingScript names a letter's script, if no font has the letter.
func missingScript(letter rune) string {
	if slices.ContainsFunc(widgets.SystemFonts(), func(f fontscan.Footprint) bool { return f.Runes.Contains(letter) }) {
		return ""
	}
	if widgets.HasCJK(string(letter)) {
		return cjk
	}
	for name, letters := range unicode.Scripts {
		if unicode.Is(letters, letter) {
			return strings.ReplaceAll(name, "_", " ")
		}
	}
	return ""
}

const cjk = "Chinese, Japanese or Korean"

// fontNotice is in English: Chinese might not be readable.
func (w *Window) fontNotice() notice {
	script := w.fontHint.missing[0]
	cure := "Install fonts-noto-core, which has Noto Sans " + script
	switch {
	case runtime.GOOS == "windows":
		cure = "Add that language's Supplemental Fonts under Optional features in Windows' settings"
	case script == cjk:
		cure = "Install fonts-noto-cjk (Fedora: google-noto-sans-cjk-fonts, Arch: noto-fonts-cjk)"
	}
	dismiss := func() {
		w.fontHint.missing = slices.DeleteFunc(w.fontHint.missing, func(other string) bool { return other == script })
		w.showNotices()
	}
	return notice{cause: "This system has no font for " + script,
		cure: cure + ", then open this window again.", action: answer{label: "OK", do: dismiss}}
}
