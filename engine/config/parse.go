package config

import (
	"bytes"
	"errors"
	"reflect"
	"regexp"
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/agnivade/levenshtein"
	"github.com/pelletier/go-toml/v2"
	"golang.org/x/text/encoding/unicode"

	"github.com/pushpipe/pushpipe/engine/internal/problem"
)

var (
	errEncoding    = problem.New("The file is not UTF-8", "Save it again with the encoding UTF-8.")
	errCurlyQuotes = problem.New("The line has curly quotes or full-width punctuation", "Type straight quotes (\") and plain punctuation instead.")
	errBackslash   = problem.New("A backslash in double quotes starts an escape", "Put a Windows path in single quotes, as in 'C:\\certs\\ca.pem'.")
	errSyntax      = problem.New("The line is not valid TOML", "Write key = \"value\", with text in quotes.")
	errUnknownKey  = problem.New("The key is unknown", "Correct its spelling, or remove it.")
	errWrongType   = problem.New("The value is of the wrong type", "Put text in quotes; write numbers, true and false without them.")
	errOneBracket  = problem.New("The heading has the wrong brackets", "Write [[source]], [[outlet]], [[app]] or [settings].")
)

// Parse reads a config in UTF-8 or UTF-16 and checks it. Its error names the
// line, the cause and the cure, and never quotes a value that could be a secret.
func Parse(data []byte) (Config, error) {
	text, err := decodeText(data)
	if err != nil {
		return Config{}, err
	}
	var c Config
	if err := toml.NewDecoder(bytes.NewReader(text)).DisallowUnknownFields().Decode(&c); err != nil {
		return Config{}, explain(err, text)
	}
	doc := index(text)
	// The decoder takes one [source] for a list, but no second one could be added.
	for _, e := range doc.entries {
		if misbracketed.Match(text[e.start:e.end]) {
			return Config{}, errOneBracket.At(doc.line(e.table, ""))
		}
	}
	c.normalize()
	if err := c.check(doc); err != nil {
		return Config{}, err
	}
	return c, nil
}

func decodeText(data []byte) ([]byte, error) {
	var err error
	switch {
	case len(data) < 2:
	case data[0] == 0xfe && data[1] == 0xff, data[0] == 0:
		data, err = unicode.UTF16(unicode.BigEndian, unicode.UseBOM).NewDecoder().Bytes(data)
	case data[0] == 0xff && data[1] == 0xfe, data[1] == 0:
		data, err = unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewDecoder().Bytes(data)
	}
	if err != nil {
		return nil, errEncoding.At(1)
	}
	data = bytes.TrimLeft(data, "\ufeff")
	if !bytes.Contains(data, []byte("\n")) {
		data = bytes.ReplaceAll(data, []byte("\r"), []byte("\n"))
	}
	for i, line := range bytes.Split(data, []byte("\n")) {
		if !utf8.Valid(line) {
			return nil, errEncoding.At(i + 1)
		}
	}
	return data, nil
}

var (
	backslashInQuotes = regexp.MustCompile(`"[^"]*\\`)
	curlyOutsideText  = regexp.MustCompile(`^[^"'#]*[“”‘’＝，［］\x{3000}\x{a0}]|[“”‘’，]\s*$`)
	durationKey       = regexp.MustCompile(`(?i)^\s*(heartbeat|timeout)\s*=`)
	inlineFields      = regexp.MustCompile(`(?i)^\s*fields\s*=\s*\{`)
	inlineRule        = regexp.MustCompile(`(?i)^\s*(on\s*=\s*\[\s*)?\{`)
	misbracketed      = regexp.MustCompile(`(?i)^\s*(\[\s*(source|outlet|app)\s*\]|\[\[\s*settings\s*\]\])`)
)

func lineAt(text []byte, number int) string {
	lines := strings.Split(string(text), "\n")
	return lines[min(number, len(lines))-1]
}

func explain(err error, text []byte) error {
	if unknown, ok := errors.AsType[*toml.StrictMissingError](err); ok {
		first := unknown.Errors[0]
		line, _ := first.Position()
		path := first.Key()
		if inlineFields.MatchString(lineAt(text, line)) { // the decoder leaves an inline table out of the path
			path = []string{path[0], "fields", path[len(path)-1]}
		} else if inlineRule.MatchString(lineAt(text, line)) {
			path = []string{path[0], "on", path[len(path)-1]}
		}
		return errUnknownKey.With(suggest(path)).At(line)
	}
	syntax, ok := errors.AsType[*toml.DecodeError](err)
	if !ok {
		return errSyntax.With(err.Error()).At(1)
	}
	number, _ := syntax.Position()
	line := lineAt(text, number)
	switch {
	case curlyOutsideText.MatchString(line):
		return errCurlyQuotes.At(number)
	case durationKey.MatchString(line):
		return errDuration.With(durationKey.FindStringSubmatch(line)[1]).At(number)
	case misbracketed.MatchString(line):
		return errOneBracket.At(number)
	case strings.Contains(syntax.Error(), "cannot decode") || strings.Contains(syntax.Error(), "cannot store"):
		return errWrongType.With(strings.Join(syntax.Key(), ".")).At(number)
	case backslashInQuotes.MatchString(line):
		return errBackslash.At(number)
	}
	// The parser quotes what it could not read, which may be a token.
	reason, _, _ := strings.Cut(strings.TrimPrefix(syntax.Error(), "toml: "), `"`)
	return errSyntax.With(strings.TrimSpace(reason)).At(number)
}

// suggest names the unknown key at the end of path and the nearest known one.
func suggest(path []string) string {
	table, unknown := reflect.TypeFor[Config](), path[len(path)-1]
	for _, part := range path {
		i := slices.Index(keysOf(table), strings.ToLower(part))
		if i < 0 {
			unknown = part
			break
		}
		table = table.Field(i).Type
		if table.Kind() == reflect.Slice {
			table = table.Elem()
		}
	}
	known := keysOf(table)
	if len(known) == 0 {
		return unknown
	}
	distance := func(key string) int { return levenshtein.ComputeDistance(strings.ToLower(unknown), key) }
	nearest := slices.MinFunc(known, func(a, b string) int { return distance(a) - distance(b) })
	if table == reflect.TypeFor[Config]() && slices.Contains(keysOf(reflect.TypeFor[Source]()), strings.ToLower(unknown)) {
		return unknown + "; it belongs under [[source]]"
	}
	return unknown + "; did you mean " + nearest + "?"
}

// keysOf lists a struct's TOML keys in the order of its fields.
func keysOf(t reflect.Type) (keys []string) {
	if t.Kind() != reflect.Struct {
		return nil
	}
	for field := range t.Fields() {
		if !field.IsExported() || field.Tag.Get("toml") == "-" { // these come last, so a key's index is its field's
			break
		}
		key, _, _ := strings.Cut(field.Tag.Get("toml"), ",")
		keys = append(keys, key)
	}
	return keys
}
