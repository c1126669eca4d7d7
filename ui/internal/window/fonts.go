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
	"github.com/pushpipe/pushpipe/ui/internal/window/view"
)

// fontChecker finds the scripts that no font can draw. It looks for a font only
// when a text in that script is shown.
type fontChecker struct {
	runner  *view.Runner
	changed func() // called when missing changes
	checked map[language.Script]bool
	missing []string // the names of scripts
}

func newFontChecker(runner *view.Runner, changed func()) *fontChecker {
	return &fontChecker{runner: runner, changed: changed, checked: map[language.Script]bool{}}
}

func (c *fontChecker) check(words string) {
	const firstForeign = 0x530 // the built-in font has Latin, Greek and Cyrillic
	for _, r := range words {
		// macOS has fonts for every script.
		if r < firstForeign || !unicode.IsLetter(r) || runtime.GOOS == "darwin" {
			continue
		}
		script := language.LookupScript(r)
		if c.checked[script] || unicode.In(r, unicode.Latin, unicode.Greek, unicode.Common) {
			continue
		}
		c.checked[script] = true
		view.Start(c.runner, &view.Job{}, func(context.Context) (string, error) { return missingScript(r), nil }, func(name string, _ error) {
			if name != "" {
				c.missing = append(c.missing, name)
				c.changed()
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

// notices covers one script at a time. It is always in English, since the missing font may be the Chinese one.
func (c *fontChecker) notices() []notice {
	if len(c.missing) == 0 {
		return nil
	}
	script := c.missing[0]
	cure := "Install fonts-noto-core, which has Noto Sans " + script
	switch {
	case runtime.GOOS == "windows":
		cure = "Add that language's Supplemental Fonts under Optional features in Windows' settings"
	case script == cjk:
		cure = "Install fonts-noto-cjk (Fedora: google-noto-sans-cjk-fonts, Arch: noto-fonts-cjk)"
	}
	dismiss := func() {
		c.missing = slices.DeleteFunc(c.missing, func(other string) bool { return other == script })
		c.changed()
	}
	return []notice{{cause: "This system has no font for " + script,
		cure: cure + ", then open this window again.", action: view.Answer{Label: "OK", Do: dismiss}}}
}
