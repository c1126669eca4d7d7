package text

import (
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/pushpipe/pushpipe/store"
)

func TestTerminalCodesAndDirectionMarksLeaveNothing(t *testing.T) {
	for given, want := range map[string]string{
		"\x1b[1;31mFAILED\x1b[0m 3 tests":                         "FAILED 3 tests",
		"\x1b]8;;https://example.com\x1b\\link\x1b]8;;\a \x1b(Bx": "link x",
		"\u009b2Ka\x00\a\x1b]never ends\nb":                       "a\nb",
		"10%\r100%\r\nend\t.":                                     "10%\n100%\nend\t.",
		"\u2068Sam\u2069 code \u200e4821 \u202egpj.exe":           "Sam code 4821 gpj.exe",
		"1️⃣ 👨‍👩‍👧 完成 \xff":                                       "1️⃣ 👨‍👩‍👧 完成 �",
	} {
		require.Equal(t, want, Block(given))
	}
	require.Equal(t, "a b", Line("a\r\n b"))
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
	require.Equal(t, []Part{
		{Kind: Heading, Level: 1, Spans: []Span{{Text: "Done", Bold: true}}},
		{Spans: []Span{{Text: "bold", Bold: true}, {Text: " <T> & * "}, {Text: "🖼 plot", Link: "https://x.example/p.png"}}},
		{Indent: 1, Marker: "2.", Spans: []Span{{Text: "a*b", Code: true}}},
		{Indent: 1, Marker: "3.", Spans: []Span{{Text: "https://y.example", Link: "https://y.example"}}},
		{Indent: 1, Marker: TaskDone, Spans: []Span{{Text: "done"}}},
		{Quote: 1, Spans: []Span{{Text: "old\nnew "}, {Text: "diff", Link: "https://example.com/d"}}},
		{Kind: Code, Spans: []Span{{Text: "a  b", Code: true}}},
	}, Markdown("# Done\n**bold** <T> &amp; \\* ![plot](https://x.example/p.png)\n\n2. `a*b`\n3. https://y.example &#27;\n\n- [x] done\n\n"+
		"> old<br>new <a href=\"https://example.com/d\">diff</a>\n\n```\na  b\n```"))
}

func TestATableHasCellsAndAPreviewWithoutMarks(t *testing.T) {
	const table = "| Disk | GB |\n|---|--:|\n| sda | ~~ok~~ |"
	require.Equal(t, []Cell{{Spans: []Span{{Text: "sda"}}}, {Spans: []Span{{Text: "ok", Struck: true}}, Right: true}}, Markdown(table)[0].Rows[1])
	require.Equal(t, "Disk GB\nsda ok", Plain(table))
}

func TestLinksInPlainText(t *testing.T) {
	for given, want := range map[string]string{
		"see https://example.com/status.": "https://example.com/status", "(https://example.com/a_(b))": "https://example.com/a_(b)",
		"详见https://example.com/a?b=1。谢谢": "https://example.com/a?b=1",
	} {
		spans := Sheets(given, false)[0][0].Spans
		require.Equal(t, Span{Text: want, Link: want}, spans[1])
		require.Equal(t, given, Joined(spans))
	}
}

func TestALongTextIsCutIntoSheetsWithNothingMissing(t *testing.T) {
	for _, long := range []string{strings.Repeat("a line\n", 20_000) + "end", strings.Repeat("完", 30_000)} {
		sheets, all := Sheets(long, false), ""
		for _, sheet := range sheets {
			for _, part := range sheet {
				all += Joined(part.Spans)
			}
		}
		require.Greater(t, len(sheets), 4)
		require.Equal(t, long, all)
	}
}

func TestTagsBecomeEmoji(t *testing.T) {
	m := store.Message{Title: "Backup", Body: "done", Tags: []string{"rotating_light", "db-2"}}
	_, words := Tags(&m)
	require.Equal(t, []string{"db-2"}, words)
	require.Equal(t, "🚨 Backup: done", Summary(&m))
	m.Title = ""
	require.Equal(t, "🚨 done", Summary(&m))
}

func TestAFilesNameCannotLeaveItsFolder(t *testing.T) {
	for given, want := range map[string]string{
		"../../.bashrc": "bashrc", `..\..\a.exe`: "a.exe", "C:a:b": "C_a_b", "..": "attachment", "NUL.txt": "_NUL.txt", "报告\u202e.pdf": "报告.pdf",
	} {
		require.Equal(t, want, FileName(given))
	}
}
