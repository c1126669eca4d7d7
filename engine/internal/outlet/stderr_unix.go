//go:build unix

package outlet

import (
	"cmp"
	"os"
	"strings"

	"golang.org/x/text/encoding/htmlindex"
)

// fromCodePage goes by the locale, such as zh_CN.GBK. It returns text as it is if it cannot be converted.
func fromCodePage(text []byte) string {
	locale, _, _ := strings.Cut(cmp.Or(os.Getenv("LC_ALL"), os.Getenv("LC_CTYPE"), os.Getenv("LANG")), "@")
	_, charset, _ := strings.Cut(locale, ".")
	encoding, err := htmlindex.Get(charset)
	if err != nil {
		return string(text)
	}
	decoded, _ := encoding.NewDecoder().Bytes(text) // it replaces what it cannot read
	return string(decoded)
}
