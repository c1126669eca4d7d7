// Package i18n puts the app's words into the user's language.
package i18n

import (
	"encoding/json"
	"fmt"
	"strings"
	"sync"
	"sync/atomic"

	"fyne.io/fyne/v2"
	"fyne.io/fyne/v2/lang"

	"github.com/pushpipe/pushpipe/assets"
	"github.com/pushpipe/pushpipe/engine/config"
)

// Fyne's lang package always uses the system's language. So the Chinese texts
// are added to every locale that it may pick, under keys with this prefix.
const chineseKey = "zh:"

var chinese atomic.Bool

// load runs once, since lang may not be changed while it is read. It reports
// whether the system's language is Chinese.
var load = sync.OnceValue(func() bool {
	var texts map[string]string
	_ = json.Unmarshal(assets.Chinese, &texts) // built in, and tested
	keyed := make(map[string]string, len(texts))
	for english, translated := range texts {
		keyed[chineseKey+english] = translated
	}
	data, _ := json.Marshal(keyed)
	locales, system := []string{"en", "zh-Hans"}, lang.SystemLocale().LanguageString()
	base, _, _ := strings.Cut(system, "-")
	if base != config.Chinese && base != config.English && base != "und" {
		locales = append(locales, system)
	}
	for _, locale := range locales {
		_ = lang.AddTranslationsForLocale(data, fyne.Locale(locale))
	}
	return base == config.Chinese
})

// Use chooses the language by the value of the setting.
func Use(setting string) {
	system := load()
	chinese.Store(setting == config.Chinese || setting != config.English && system)
}

// Chinese reports whether Chinese is the language in use.
func Chinese() bool { return chinese.Load() }

// T translates one of the app's own English texts. Never give it a backend's.
func T(english string) string {
	if !Chinese() || english == "" {
		return english
	}
	return lang.X(chineseKey+english, english)
}

// Tf is [T] for a format.
func Tf(format string, args ...any) string { return fmt.Sprintf(T(format), args...) }
