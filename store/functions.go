package store

import (
	"database/sql/driver"
	"encoding/json"
	"hash/crc32"
	"strconv"
	"strings"
	"unicode"

	"modernc.org/sqlite"

	"github.com/pushpipe/pushpipe/store/extra"
)

// The Go functions that our SQL calls. The schema uses none of them, so any
// SQLite program can open the file.
func init() {
	register("pushpipe_hash", 2, func(args []driver.Value) driver.Value {
		channel, _ := args[0].(int64)
		return keyHash(channel, textOf(args[1]))
	})
	// Formats 1 and 2 stored no fallback body. A replay has one, and must match the digest.
	register("pushpipe_digest", 3, func(args []driver.Value) driver.Value {
		title, body, payload := textOf(args[0]), textOf(args[1]), textOf(args[2])
		if body == "" {
			body = FallbackBody(title, payload)
		}
		return int64(digestOf(title, body, payload).bits)
	})
	// pushpipe_derived(title, body, msgid, extras, payload)
	register("pushpipe_derived", 5, func(args []driver.Value) driver.Value {
		m := Message{Title: textOf(args[0]), Body: textOf(args[1]), Payload: textOf(args[4])}
		m.MsgID = textOf(args[2])
		m.Fields = extra.Decode(textOf(args[3]))
		return m.derivedText()
	})
	register("pushpipe_index_form", 1, func(args []driver.Value) driver.Value {
		return strings.Clone(indexForm(textOf(args[0])))
	})
	// pushpipe_file_name(extras, attachment)
	register("pushpipe_file_name", 2, func(args []driver.Value) driver.Value {
		return strings.Clone(fileName(extra.Decode(textOf(args[0])).File, textOf(args[1])))
	})
	// pushpipe_facets(priority, tags) is a JSON array of them all.
	register("pushpipe_facets", 2, func(args []driver.Value) driver.Value {
		priority, _ := args[0].(int64)
		array := strconv.AppendInt([]byte("["), priority, 10)
		for _, tag := range splitTags(textOf(args[1])) {
			quoted, _ := json.Marshal(tag) // has a JSON form
			array = append(append(array, ','), quoted...)
		}
		return string(append(array, ']'))
	})
	// pushpipe_has_words(folded words, derived text, title, body, tags, file name, app, label)
	register("pushpipe_has_words", 8, func(args []driver.Value) driver.Value {
		var texts [7]string
		for i := range texts {
			texts[i] = textOf(args[i+1])
		}
		if texts[0] != "" {
			texts[1], texts[2] = "", "" // it is shown in their place
		}
		return hasWords(textOf(args[0]), texts[:])
	})
	// pushpipe_contains(folded needle, text...)
	register("pushpipe_contains", -1, func(args []driver.Value) driver.Value {
		needle := textOf(args[0])
		exact := !strings.ContainsFunc(needle, hasOtherForms) // as Chinese is, which spares the folding
		for _, arg := range args[1:] {
			text := textOf(arg)
			if !exact {
				text = fold(text)
			}
			if strings.Contains(text, needle) {
				return true
			}
		}
		return false
	})
}

func register(name string, arguments int32, call func([]driver.Value) driver.Value) {
	sqlite.MustRegisterFunction(name, &sqlite.FunctionImpl{
		NArgs: arguments, Deterministic: true, VolatileArgs: true,
		Scalar: func(_ *sqlite.FunctionContext, args []driver.Value) (driver.Value, error) {
			return call(args), nil
		},
	})
}

func textOf(value driver.Value) string {
	text, _ := value.(string)
	return text
}

var castagnoli = crc32.MakeTable(crc32.Castagnoli)

// keyHash is stored in receipt_hash, so it is part of the file's format.
func keyHash(channel int64, msgid string) int64 {
	return int64(int32(checksum(uint32(channel), msgid)))
}

func hasOtherForms(r rune) bool { return unicode.SimpleFold(r) != r || r == unicode.ReplacementChar }

// fold makes text comparable without case, in every script. It is stored in the
// search index, so it is part of the file's format.
func fold(text string) string {
	return strings.Map(func(r rune) rune {
		if r == 0 {
			return unicode.ReplacementChar // would end an FTS query
		}
		return unicode.ToLower(unicode.ToUpper(r))
	}, text)
}
