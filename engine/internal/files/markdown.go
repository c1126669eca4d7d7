package files

import (
	"bytes"
	"net/url"
	"strings"

	"github.com/yuin/goldmark"
	"github.com/yuin/goldmark/ast"
	"github.com/yuin/goldmark/text"
	"github.com/yuin/goldmark/util"
	"golang.org/x/net/html"

	"github.com/pushpipe/pushpipe/store"
)

// markdownSearched bounds the parsing, which holds up the messages that follow.
const markdownSearched = 8 << 10

var markdownParser = goldmark.DefaultParser()

// MarkdownPicture returns the link, as written, of the picture that stands in
// for an attachment: the first in a Markdown message that has none.
func MarkdownPicture(m *store.Message) (link string) {
	if !m.Markdown || m.Attachment != "" {
		return ""
	}
	shown := m.Readable()
	if !shown.Markdown {
		return ""
	}
	start := shown.Body[:min(len(shown.Body), markdownSearched)]
	if !strings.Contains(start, "![") && !strings.Contains(strings.ToLower(start), "<img") {
		return ""
	}
	source := []byte(start)
	_ = ast.Walk(markdownParser.Parse(text.NewReader(source)), func(node ast.Node, entering bool) (ast.WalkStatus, error) {
		if entering {
			link = pictureOf(node, source)
		}
		if link != "" {
			return ast.WalkStop, nil
		}
		return ast.WalkContinue, nil
	})
	return link
}

func pictureOf(node ast.Node, source []byte) string {
	switch n := node.(type) {
	case *ast.Image:
		link := string(util.URLEscape(n.Destination, true))
		if isFetchable(link) {
			return link
		}
	case *ast.RawHTML:
		return firstImg(n.Segments.Value(source))
	case *ast.HTMLBlock:
		return firstImg(n.Lines().Value(source))
	}
	return ""
}

func firstImg(markup []byte) string {
	tokens := html.NewTokenizer(bytes.NewReader(markup))
	for tokens.Next() != html.ErrorToken {
		token := tokens.Token()
		for _, attribute := range token.Attr {
			link := strings.TrimSpace(attribute.Val)
			if token.Data == "img" && attribute.Key == "src" && isFetchable(link) {
				return link
			}
		}
	}
	return ""
}

// isFetchable wants a path in a relative link, which would otherwise mean the source's own stream.
func isFetchable(link string) bool {
	u, err := url.Parse(link)
	return err == nil && (u.Scheme == "http" || u.Scheme == "https" || u.Scheme == "" && u.Path != "")
}

// attachmentLink returns the link of a message's attachment, or of the picture that stands in for it.
func attachmentLink(m *store.Message) string {
	if m.Attachment != "" {
		return m.Attachment
	}
	return MarkdownPicture(m)
}

// attachmentURL is [attachmentLink], with a relative link in Markdown resolved against the source's URL.
func (k *Keeper) attachmentURL(m *store.Message) string {
	link := attachmentLink(m)
	server, err := url.Parse(k.source(m).URL)
	if err != nil || !m.Markdown || !isFetchable(link) {
		return link
	}
	// Without the login that the source's URL may have.
	base := url.URL{Scheme: strings.Replace(server.Scheme, "ws", "http", 1), Host: server.Host, Path: server.Path}
	target, err := base.Parse(link)
	if err != nil {
		return link
	}
	return target.String()
}
