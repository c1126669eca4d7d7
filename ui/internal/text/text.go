// Package text makes a backend's text fit to be shown, wherever that is.
package text

import (
	"cmp"
	"net/url"
	"regexp"
	"strings"
	"unicode"

	"github.com/charmbracelet/x/ansi"
	"github.com/mattn/go-runewidth"

	"github.com/pushpipe/pushpipe/store"
)

// The one-byte forms of terminal codes, and every way to end a line.
var usualForms = strings.NewReplacer("\u009b", "\x1b[", "\r\n", "\n", "\r", "\n", "\u2028", "\n", "\u2029", "\n", "\u0085", "\n")

// Block keeps line breaks and tabs, and drops all else that a terminal or a text
// layout would act on: terminal codes, control characters and direction marks.
func Block(text string) string {
	text = usualForms.Replace(strings.ToValidUTF8(text, "\ufffd"))
	if strings.Contains(text, "\x1b") {
		lines := strings.Split(text, "\n") // a code that never ends must not hide the rest
		for i, line := range lines {
			lines[i] = ansi.Strip(line)
		}
		text = strings.Join(lines, "\n")
	}
	return strings.Map(func(r rune) rune {
		invisible := unicode.IsControl(r) || unicode.Is(unicode.Bidi_Control, r) || r == '\ufeff' || r == 0xfffe || r == 0xffff
		if invisible && r != '\n' && r != '\t' {
			return -1
		}
		return r
	}, text)
}

// Line is [Block] on one line, with single spaces.
func Line(text string) string { return strings.Join(strings.Fields(Block(text)), " ") }

// Short is [Line] cut to a width, in which a Chinese character counts as two.
func Short(text string, width int) string {
	const maxBytesPerCell = 16 // bounds the work on a text of a megabyte
	return runewidth.Truncate(Line(Start(text, width*maxBytesPerCell)), width, "…")
}

// Start returns at most the first n bytes, without cutting a character.
func Start(text string, n int) string {
	if len(text) <= n {
		return text
	}
	return strings.ToValidUTF8(text[:n], "")
}

// WebLink returns an http or https link, and nil for anything else: other
// schemes can start programs.
func WebLink(raw string) *url.URL {
	u, err := url.Parse(strings.TrimSpace(raw))
	if err != nil || u.Host == "" || u.Scheme != "http" && u.Scheme != "https" {
		return nil
	}
	return u
}

// Product names a subscription, as in "mail / alice (backup)".
func Product(p store.Product) string {
	name := p.App
	if p.UID != "" {
		name += " / " + p.UID
	}
	if p.Name != "" {
		name += " (" + p.Name + ")"
	}
	return Line(name)
}

var deviceName = regexp.MustCompile(`(?i)^(con|prn|aux|nul|com\d|lpt\d) *(\.|$)`)

// FileName turns a name from a backend into one that cannot leave its folder, on any system.
func FileName(name string) string {
	const longest = 200
	name = Line(name[strings.LastIndexAny(name, `/\`)+1:])
	name = strings.Map(func(r rune) rune {
		if strings.ContainsRune(`<>:"|?*`, r) {
			return '_'
		}
		return r
	}, name)
	name = strings.Trim(Start(name, longest), ". ")
	if deviceName.MatchString(name) {
		name = "_" + name
	}
	return cmp.Or(name, "attachment")
}

// Origin names a source, with the account if it has one.
func Origin(source, account string) string {
	if account == "" {
		return source
	}
	return source + ", " + account
}
