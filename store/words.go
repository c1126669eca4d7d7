package store

import (
	"encoding/json"
	"maps"
	"net/url"
	"slices"
	"strings"

	"github.com/pushpipe/pushpipe/store/extra"
)

// SplitWords returns the words of [Query.Words].
func SplitWords(text string) []string { return strings.Fields(text) }

// Labels holds the names that apps are shown by, in a form that keeps a [Query] comparable.
type Labels string

// LabelsOf takes the labels by appname.
func LabelsOf(byApp map[string]string) Labels {
	encoded, _ := json.Marshal(byApp) // has a JSON form
	return Labels(encoded)
}

// More words than this would make the index slower, and its candidates hardly fewer.
const maxIndexedWords = 8

// wordSearch is [Query.Words], made ready for SQL.
type wordSearch struct {
	words  []string          // folded
	labels map[string]string // folded, by appname: only those that have one of the words
}

func newWordSearch(text string, labels Labels) wordSearch {
	s := wordSearch{words: SplitWords(fold(text)), labels: map[string]string{}}
	var all map[string]string
	_ = json.Unmarshal([]byte(labels), &all) // empty is none
	for app, label := range all {
		label = fold(label)
		if slices.ContainsFunc(s.words, func(word string) bool { return strings.Contains(label, word) }) {
			s.labels[app] = label
		}
	}
	return s
}

// indexTerms returns FTS queries that every message with all the words matches.
func (s wordSearch) indexTerms() (terms []string) {
	for _, word := range s.words {
		term := trigramQuery(word)
		if term == "" || len(terms) == maxIndexedWords {
			continue
		}
		for _, app := range slices.Sorted(maps.Keys(s.labels)) {
			if strings.Contains(s.labels[app], word) {
				term += " OR " + trigramQuery("\n"+app+"\n") // as in indexedTextSQL
			}
		}
		terms = append(terms, "("+term+")")
	}
	return terms
}

// The parts of what a person sees of a receipt r and its content c.
const (
	appSQL      = `(SELECT appname FROM channel WHERE id = r.channel)`
	fileNameSQL = `iif(c.attachment NOT NULL OR instr(c.extras, '"attachment_file"'), pushpipe_file_name(c.extras, c.attachment), NULL)`
)

// fileName is the name that the sender gave a message's file, or else the one in its link.
func fileName(file *extra.File, link string) string {
	if file != nil && file.Name != "" {
		return file.Name
	}
	parsed, err := url.Parse(link)
	if err != nil {
		return ""
	}
	return parsed.Path[strings.LastIndex(parsed.Path, "/")+1:]
}

// addTo adds the exact condition, on a receipt r and its content c.
func (s wordSearch) addTo(where *conditions) {
	if len(s.words) == 0 {
		return
	}
	label, args := `NULL`, []any{strings.Join(s.words, " ")}
	if len(s.labels) > 0 {
		label = `(SELECT l.value FROM json_each(?) l WHERE l.key = ` + appSQL + `)`
		args = append(args, string(LabelsOf(s.labels)))
	}
	where.add(`pushpipe_has_words(?, `+derivedTextSQL+`, c.title, c.body, c.tags, `+fileNameSQL+`, `+appSQL+`, `+label+`)`, args...)
}

// hasWords reports whether each of the folded words, which spaces separate, is in one of the texts. It folds the texts in place.
func hasWords(words string, texts []string) bool {
	if strings.ContainsFunc(words, hasOtherForms) { // Chinese has none, which spares the folding
		for i, text := range texts {
			texts[i] = fold(text)
		}
	}
	for word := range strings.SplitSeq(words, " ") {
		if !slices.ContainsFunc(texts, func(text string) bool { return strings.Contains(text, word) }) {
			return false
		}
	}
	return true
}
