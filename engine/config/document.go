package config

import (
	"bytes"
	"slices"
	"strings"

	"github.com/pelletier/go-toml/v2/unstable"
)

// document knows where each key stands in the text, for errors that name a line
// and for edits that leave the rest as it was typed.
type document struct {
	text    []byte
	entries []entry
}

// table is the nth [[source]] or [[outlet]], or [settings].
type table struct {
	name string
	nth  int
}

// entry is a heading or a key with its value.
type entry struct {
	table      table
	key        string // the table's own key that this belongs to; empty for its heading
	nested     bool   // in or of a heading such as [source.fields]
	start, end int    // without a comment that follows
}

// index takes text that is valid TOML.
func index(text []byte) document {
	doc := document{text: text}
	var parser unstable.Parser
	parser.Reset(text)
	var heading entry
	count := map[string]int{}
	for parser.NextExpression() {
		node := parser.Expression()
		var path []string
		var last unstable.Range
		for parts := node.Key(); parts.Next(); {
			path, last = append(path, strings.ToLower(string(parts.Node().Data))), parts.Node().Raw
		}
		if node.Kind == unstable.KeyValue {
			e := heading
			if !e.nested {
				e.key = path[0]
			}
			e.start, e.end = int(node.Raw.Offset), int(node.Raw.Offset+node.Raw.Length)
			doc.entries = append(doc.entries, e)
			continue
		}
		heading = entry{start: doc.lineStart(int(last.Offset)), end: int(last.Offset + last.Length)}
		rest := text[heading.end:]
		heading.end += len(rest) - len(bytes.TrimLeft(bytes.TrimLeft(rest, " \t"), "]"))
		if node.Kind == unstable.ArrayTable && len(path) == 1 {
			count[path[0]]++
		}
		heading.table = table{path[0], max(count[path[0]]-1, 0)}
		if len(path) > 1 {
			heading.key, heading.nested = path[1], true
		}
		doc.entries = append(doc.entries, heading)
	}
	return doc
}

func (d document) lineStart(offset int) int { return bytes.LastIndexByte(d.text[:offset], '\n') + 1 }

// lineEnd is just after the line break.
func (d document) lineEnd(offset int) int {
	if i := bytes.IndexByte(d.text[offset:], '\n'); i >= 0 {
		return offset + i + 1
	}
	return len(d.text)
}

func (d document) find(t table, key string) []entry {
	return slices.DeleteFunc(slices.Clone(d.entries), func(e entry) bool { return e.table != t || e.key != key })
}

// line is that of the key, or else of its table.
func (d document) line(t table, key string) int {
	found := append(d.find(t, key), d.find(t, "")...)
	if len(found) == 0 {
		return 1
	}
	return 1 + bytes.Count(d.text[:found[0].start], []byte("\n"))
}

func (d document) replace(start, end int, with string) document {
	return index(slices.Concat(d.text[:start], []byte(with), d.text[end:]))
}

// remove takes out the entries that match, and leaves comments in place.
func (d document) remove(match func(entry) bool) document {
	text := d.text
	for _, e := range slices.Backward(d.entries) {
		if !match(e) {
			continue
		}
		start, end := d.lineStart(e.start), d.lineEnd(e.end)
		if comment := bytes.IndexByte(d.text[e.end:end], '#'); comment >= 0 {
			end = e.end + comment
		}
		text = slices.Concat(text[:start], text[end:])
	}
	return index(text)
}

// set gives a key of an existing table a value in TOML, or removes it if that is empty.
func (d document) set(t table, key, value string) document {
	if old := d.find(t, key); value != "" && len(old) == 1 && !old[0].nested {
		return d.replace(old[0].start, old[0].end, key+" = "+value)
	}
	d = d.remove(func(e entry) bool { return e.table == t && e.key == key })
	if value == "" {
		return d
	}
	at := len(d.text)
	for _, e := range d.entries {
		if e.table == t && !e.nested {
			at = d.lineEnd(e.end)
		}
	}
	return d.replace(at, at, key+" = "+value+"\n")
}

func (d document) addHeading(heading string) document {
	if len(d.text) > 0 && !bytes.HasSuffix(d.text, []byte("\n\n")) {
		heading = "\n" + heading
	}
	return d.replace(len(d.text), len(d.text), heading+"\n")
}
