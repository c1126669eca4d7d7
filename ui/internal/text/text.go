// Package text makes a backend's text fit to be shown, wherever that is.
package text

import (
	"cmp"
	"net/url"
	"strings"
	"unicode"

	"github.com/mattn/go-runewidth"

	"github.com/pushpipe/pushpipe/store"
)

// Block keeps line breaks and tabs. Every other character that a terminal or a
// text layout would act on becomes U+FFFD, as do bytes that are not UTF-8.
func Block(text string) string {
	return strings.Map(func(r rune) rune {
		switch {
		case r == '\n' || r == '\t':
			return r
		case r == '\u2028' || r == '\u2029':
			return '\n'
		case unicode.IsControl(r) || unicode.Is(unicode.Bidi_Control, r) || r == 0xfffe || r == 0xffff:
			return unicode.ReplacementChar
		}
		return r
	}, strings.ReplaceAll(text, "\r\n", "\n"))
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

// TitleAndBody gives a message a title if it has none, and takes the marks out
// of a Markdown body. It is for previews, and reads only the body's start.
func TitleAndBody(m *store.Message) (title, body string) {
	const previewBytes = 2 << 10
	title, body = strings.TrimSpace(m.Title), Start(m.Body, previewBytes)
	if m.Markdown {
		body = Plain(body)
	}
	if title == "" {
		title, body, _ = strings.Cut(strings.TrimSpace(body), "\n")
	}
	return cmp.Or(title, m.MsgID), body
}

// Headline is the best few words to stand for a message.
func Headline(m *store.Message) string {
	title, _ := TitleAndBody(m)
	return title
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
