package text

import (
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/pushpipe/pushpipe/store"
)

func TestHTMLInMarkdownLeavesItsWords(t *testing.T) {
	for given, want := range map[string]string{
		"<p><b>40</b>&nbsp;EUR</p>":                            "40\u00a0EUR",
		`<font color="red">告警</font>`:                          "告警",
		"a<br>b<BR/>\nc<br><br>d":                              "a\nb\nc\n\nd",
		"<div>\n  <h2>Up</h2>\n  <p>a   b<p>c\n</div><hr>d":    "Up\na b\nc\nd",
		"<ul><li>a<ol start=4><li><p>b</p><li>c</ol></ul>d":    "• a\n4. b\n5. c\nd",
		"x <table><tr><th>a<th>b<tr><td><p>1</p></table> y":    "x\na b\n1\ny",
		"| a |\n|---|\n| <p>1</p><ul><li>2</li></ul> |":        "a\n1\n2",
		`<img src="/a.jpg" alt="door"> ![](/x/b.jpg?size=2)`:   "🖼 door 🖼 b.jpg",
		"<pre>a\n  &lt;b&gt;</pre>":                            "a\n  <b>",
		"<p>&#27;[31ma&#x202e;</p>":                            "a",
		"<style>p{}</style>\n\na<script>b(`<p>`)</script>c":    "ac",
		"<!DOCTYPE html><html><body onload=x()>a<!-- b -->":    "a",
		"<B>loud</B> `<b>`":                                    "loud <b>",
		"List<T>, Set<B>, Task<Table> and <name> <a@b.test>":   "List<T>, Set<B>, Task<Table> and <name> a@b.test",
		"<p>Map<K,V> <textarea><b>a</b> <?php 1 < 2 ?></p>":    "Map<K,V> <textarea>a <?php 1 < 2 ?>",
		"<script> is not allowed, nor is <style>, nor <a href": "<script> is not allowed, nor is <style>, nor <a href",
	} {
		require.Equal(t, want, Summary(&store.Message{Body: given, Markdown: true}), given)
	}
}

func TestHTMLInMarkdownKeepsItsForm(t *testing.T) {
	require.Equal(t, []Part{
		{Kind: Heading, Level: 2, Spans: []Span{{Text: "Price", Bold: true}}},
		{Spans: []Span{{Text: "50", Struck: true}, {Text: " "}, {Text: "40", Bold: true, Link: "https://x.example/?a&b"}}},
		{Quote: 1, Indent: 1, Marker: "•", Spans: []Span{{Text: "a", Italic: true}}},
		{Kind: Table, Rows: [][]Cell{{{Spans: []Span{{Text: "a", Bold: true}}}, {}}, {{}, {Spans: []Span{{Text: "2"}}}}}},
		{Spans: []Span{{Text: "open", Bold: true}}},
		{Spans: []Span{{Text: "plain"}}},
	}, Markdown(`<h2>Price</h2><del>50</del> <a href="https://x.example/?a&amp;b"><b>40</b></a><blockquote><ul><li><i>a</ul></blockquote>`+
		"<table>\n<tr><th>a</th></tr>\n<tr><td></td> <td>2</td></tr></table><b>open\n\nplain"))
}

func TestAVeryWideHTMLTableKeepsItsWordsInFewColumns(t *testing.T) {
	wide := "<table><tr>" + strings.Repeat("<td>x", 500) + strings.Repeat("<tr><td>x", 500)
	require.Len(t, Markdown(wide)[0].Rows[1], maxColumns)
	require.Equal(t, 1000, strings.Count(Plain(wide), "x"))
}

func TestEmphasisWorksBesideChinesePunctuation(t *testing.T) {
	for given, want := range map[string][]Span{
		"**主机：**db1":    {{Text: "主机：", Bold: true}, {Text: "db1"}},
		"**主机:**db1":    {{Text: "主机:", Bold: true}, {Text: "db1"}},
		"请看**「告警」**一栏":  {{Text: "请看"}, {Text: "「告警」", Bold: true}, {Text: "一栏"}},
		"已用**95%**了":    {{Text: "已用"}, {Text: "95%", Bold: true}, {Text: "了"}},
		"~~故障。~~已恢复":    {{Text: "故障。", Struck: true}, {Text: "已恢复"}},
		"甲 * 乙 * 丙_丁_戊": {{Text: "甲 * 乙 * 丙_丁_戊"}},
		"好~！行~！":        {{Text: "好~！行~！"}},
		"a*.b*.c":       {{Text: "a*.b*.c"}},
	} {
		require.Equal(t, want, Markdown(given)[0].Spans, given)
	}
}

func TestAPreviewThatEndsInsideATagShowsNoMarkup(t *testing.T) {
	for given, want := range map[string]string{
		`<b>Up</b> <font color="re`:        "Up",
		"<p>Up</":                          "Up",
		"<p>Up</p><style>p { color: red; ": "Up",
		"if a <b and c":                    "if a <b and c",
		"if a <max then b=1":               "if a <max then b=1",
	} {
		require.Equal(t, want, Plain(given), given)
	}
}

func TestAnyMixOfTagsKeepsEveryWordInEvenTables(t *testing.T) {
	pieces := strings.Split("<table>,</table>,<tr>,</tr>,<td>,</td>,<th>,<ul>,</ul>,<ol>,<li>,<p>,</p>,<pre>,</pre>,<h1>,<b>,</b>,<br>,<hr>,<T>,"+
		"\n,\n\n,\n- ,\n> ,**,：,\n\n|Z|\n|-|\n|,Z,Z,Z", ",")
	random := rand.New(rand.NewPCG(1, 2))
	for range 2000 {
		var source strings.Builder
		for range 20 {
			source.WriteString(pieces[random.IntN(len(pieces))])
		}
		var words string
		for _, part := range Markdown(source.String()) {
			words += part.String()
			for _, row := range part.Rows {
				require.Len(t, row, len(part.Rows[0]), source.String())
			}
		}
		require.Equal(t, strings.Count(source.String(), "Z"), strings.Count(words, "Z"), source.String())
	}
}
