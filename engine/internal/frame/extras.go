package frame

import (
	"encoding/json"
	"slices"
	"strconv"
	"strings"

	"github.com/tidwall/gjson"

	"github.com/pushpipe/pushpipe/store"
	"github.com/pushpipe/pushpipe/store/extra"
)

// stringOf returns "" for JSON that is not a string.
func stringOf(raw string) string {
	if !strings.HasPrefix(raw, `"`) {
		return ""
	}
	return Text(raw)
}

// tagsOf reads a list, or one string with commas.
func tagsOf(raw string) (tags []string) {
	var given []string
	if strings.HasPrefix(raw, "[") {
		for _, tag := range gjson.Parse(raw).Array() {
			given = append(given, Text(tag.Raw))
		}
	} else if text := stringOf(raw); text != "" {
		given = strings.Split(strings.ReplaceAll(text, ", ", ","), ",")
	}
	for _, tag := range given {
		tags = slices.AppendSeq(tags, strings.FieldsFuncSeq(tag, func(r rune) bool { return r == '\n' }))
	}
	return tags
}

// attachmentOf reads a link, or an object with one.
func attachmentOf(raw string) (string, *extra.File) {
	if !strings.HasPrefix(raw, "{") {
		return stringOf(raw), nil
	}
	size, _ := strconv.ParseInt(Text(path{"size"}.in(raw)), 10, 64)
	file := extra.File{Name: Text(path{"name"}.in(raw)), Type: stringOf(path{"type"}.in(raw)), Size: max(size, 0)}
	address := stringOf(path{"url"}.in(raw))
	if address == "" || file == (extra.File{}) {
		return address, nil
	}
	return address, &file
}

func actionsOf(raw string) (all []extra.Action) {
	const most = 10
	if !strings.HasPrefix(raw, "[") {
		return nil
	}
	for _, item := range gjson.Parse(raw).Array() {
		var a extra.Action
		_ = json.Unmarshal([]byte(item.Raw), &a) // a member of the wrong type is absent
		a.Kind = strings.ToLower(a.Kind)
		if a.Kind != "" && len(all) < most {
			all = append(all, a)
		}
	}
	return all
}

// collapseOf returns no key if it is unusable, and no word if that is unknown.
func collapseOf(rawKey, rawWord string) (key, word string) {
	key, _ = keyPart(rawKey)
	if key == "" || len(key) > store.MaxKeyPart {
		return "", ""
	}
	word = strings.ToLower(Text(rawWord))
	if word != extra.Withdraw && word != extra.Read {
		return key, ""
	}
	return key, word
}
