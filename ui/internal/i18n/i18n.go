// Package i18n puts the app's words into the user's language.
package i18n

import (
	"cmp"
	"encoding/json"
	"fmt"
	"strings"
	"sync"
	"sync/atomic"

	"fyne.io/fyne/v2/lang"

	"github.com/pushpipe/pushpipe/assets"
	"github.com/pushpipe/pushpipe/engine/config"
)

var chinese atomic.Bool

// Fyne's own catalogue is not used: it follows the system's language alone, and
// reads the braces of a placeholder in a text as a template.
var translations = sync.OnceValue(func() (texts map[string]string) {
	_ = json.Unmarshal(assets.Chinese, &texts) // built in, and tested
	return texts
})

var systemIsChinese = sync.OnceValue(func() bool {
	base, _, _ := strings.Cut(lang.SystemLocale().LanguageString(), "-")
	return base == config.Chinese
})

// Use chooses the language by the value of the setting.
func Use(setting string) {
	chinese.Store(setting == config.Chinese || setting != config.English && systemIsChinese())
}

// Chinese reports whether Chinese is the language in use.
func Chinese() bool { return chinese.Load() }

// T translates one of the app's own English texts. Never give it a backend's.
func T(english string) string {
	if !Chinese() || english == "" {
		return english
	}
	return cmp.Or(translations()[english], english)
}

// Tf is [T] for a format.
func Tf(format string, args ...any) string { return fmt.Sprintf(T(format), args...) }
