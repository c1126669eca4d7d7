package text

import (
	"strings"
	"testing"

	"github.com/stretchr/testify/require"
)

func TestControlCharactersBecomeHarmless(t *testing.T) {
	const hostile = "a\x1b[2Jb\u202ec\u009bd\x00e\xff\r\nf\rg\th 完成 🎉"
	require.Equal(t, "a�[2Jb�c�d�e�\nf�g\th 完成 🎉", Block(hostile))
	require.Equal(t, "a�[2Jb�c�d�e� f�g h 完成 🎉", Line(hostile))
	require.Equal(t, "磁盘…", Short(strings.Repeat("磁盘告警", 100), 6))
}

func TestOnlyWebLinksOpen(t *testing.T) {
	for _, link := range []string{"https://example.com/a?b=1", " HTTP://example.com "} {
		require.NotNil(t, WebLink(link), link)
	}
	for _, link := range []string{"file:///etc/passwd", "javascript:alert(1)", "ms-msdt://x", `\\host\share`, "//example.com", "https:", ""} {
		require.Nil(t, WebLink(link), link)
	}
}

func TestMarkdown(t *testing.T) {
	require.Equal(t, []Span{
		{Text: "Done", Heading: true}, {Text: "\n\n"}, {Text: "bold", Bold: true}, {Text: " <b>x</b> & * "}, {Text: "🖼 plot", Link: "https://x.example/p.png"},
		{Text: "\n\n2. "}, {Text: "a*b", Code: true}, {Text: "\n3. "}, {Text: "https://y.example", Link: "https://y.example"}, {Text: " �"},
	}, Markdown("# Done\n**bold** <b>x</b> &amp; \\* ![plot](https://x.example/p.png)\n\n2. `a*b`\n3. https://y.example &#27;"))
}
