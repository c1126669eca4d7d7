package frame

import (
	"cmp"
	"math"
	"reflect"
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/tidwall/gjson"
	"golang.org/x/text/encoding/simplifiedchinese"

	"github.com/pushpipe/pushpipe/engine/config"
)

// The names that backends give each field, the likeliest first, in lower case and without _ or -.
var (
	idNames       = strings.Fields("msgid messageid notificationid eventid id uuid guid iden mid seq")
	titleNames    = strings.Fields("title subject headline heading summary")
	bodyNames     = strings.Fields("body message text content msg description desc detail alert")
	appNames      = strings.Fields("appname app application channel topic service")
	linkNames     = strings.Fields("url link href click")
	priorityKeys  = strings.Fields("priority severity level")
	sentAtNames   = strings.Fields("sentat createdat timestamp created time ts date")
	frameKindKeys = strings.Fields("type op event action cmd")
)

// leaf is a string or a number in a sample.
type leaf struct {
	path path
	text string
}

// shape is the leaves of one would-be message.
type shape []leaf

// explore returns an object's leaves, and the paths of its arrays of objects.
func explore(raw string, at path) (leaves shape, lists []path) {
	const deepest, most = 5, 200
	gjson.Parse(raw).ForEach(func(key, value gjson.Result) bool {
		own, inner := append(slices.Clone(at), key.Str), gjson.Parse(unwrapped(value.Raw))
		switch {
		case strings.Contains(key.Str, ".") || key.Str == "":
		case inner.IsArray() && gjson.Parse(unwrapped(inner.Get("0").Raw)).IsObject():
			lists = append(lists, own)
		case inner.IsObject() && len(own) < deepest:
			moreLeaves, moreLists := explore(inner.Raw, own)
			leaves, lists = append(leaves, moreLeaves...), append(lists, moreLists...)
		case inner.Type == gjson.String || inner.Type == gjson.Number:
			leaves = append(leaves, leaf{own, Text(value.Raw)})
		}
		return len(leaves) < most
	})
	return leaves, lists
}

var nameMarks = strings.NewReplacer("_", "", "-", "")

// find prefers a leaf beside near, then the likeliest name, then the shallowest.
func (s shape) find(names []string, near path) (best leaf) {
	least := math.MaxInt
	for _, l := range s {
		last := len(l.path) - 1
		rank := slices.Index(names, nameMarks.Replace(strings.ToLower(l.path[last])))
		cost := 10*rank + last
		if near != nil && !slices.Equal(l.path[:last], near[:len(near)-1]) {
			cost += 1000
			if last >= len(near) || !slices.Equal(l.path[:last], near[:last]) {
				continue // it belongs to something else, such as the author
			}
		}
		if rank >= 0 && cost < least {
			best, least = l, cost
		}
	}
	return best
}

// words is the leaf that has the message's text, if any.
func (s shape) words() leaf {
	if body := s.find(bodyNames, nil); body.path != nil {
		return body
	}
	return s.find(titleNames, nil)
}

// shapesOf returns the would-be messages of an object, and the list that they are in.
func shapesOf(object string) (shapes []shape, list path) {
	leaves, lists := explore(object, nil)
	for _, list := range lists {
		shapes = nil
		for _, element := range gjson.Parse(unwrapped(list.in(object))).Array() {
			if inner, _ := explore(unwrapped(element.Raw), nil); inner.words().path != nil {
				shapes = append(shapes, inner)
			}
		}
		// A wrapper may say "message":"ok", but only a message has a title or an id beside that.
		words := leaves.words().path
		if len(shapes) > 0 && (words == nil || leaves.find(slices.Concat(titleNames, idNames), words).path == nil) {
			return shapes, list
		}
	}
	if leaves.words().path == nil {
		return nil, nil
	}
	return []shape{leaves}, nil
}

// Propose returns the source changed so that it reads these samples of what its
// backend sent, and whether it has found anything to change.
func Propose(s config.Source, samples []string) (config.Source, bool) {
	before := s
	var shapes []shape
	var worded, wordless []string
	for _, sample := range samples {
		sample = proposeForText(&s, sample)
		for object, rejection := range objects(sample, MaxFrame) {
			if rejection != nil {
				continue
			}
			found, list := shapesOf(object)
			if found == nil {
				wordless = append(wordless, object)
				continue
			}
			worded = append(worded, object)
			if len(shapes) == 0 && list != nil {
				s.Fields.List = strings.Join(list, ".")
			}
			shapes = append(shapes, found...)
		}
	}
	if len(shapes) > 0 {
		proposeFields(&s, shapes)
		for _, object := range wordless {
			proposeRule(&s, object, worded)
		}
	}
	return s, !reflect.DeepEqual(s, before)
}

// proposeForText deals with a sample that is not JSON in UTF-8, and returns it in UTF-8.
func proposeForText(s *config.Source, sample string) string {
	if !utf8.ValidString(sample) && s.Encoding == "" {
		if decoded, err := simplifiedchinese.GBK.NewDecoder().String(sample); err == nil && !strings.ContainsRune(decoded, utf8.RuneError) {
			s.Encoding, sample = "gbk", decoded
		}
	}
	switch {
	case s.Kind != config.WebSocket || s.Protocol != "" || hasObject(sample, false) || !utf8.ValidString(sample):
	case engineIO.MatchString(sample):
		s.Protocol = config.SocketIO
		return ""
	case strings.Contains(sample, " "): // one word is more likely a greeting
		s.Identify = cmp.Or(s.Identify, config.ByContent)
	}
	return sample
}

func proposeFields(s *config.Source, shapes []shape) {
	first, f := slices.MaxFunc(shapes, func(a, b shape) int { return len(a) - len(b) }), &s.Fields
	near := first.words().path
	set := func(field *string, usual string, names []string) bool {
		if *field != "" && slices.ContainsFunc(first, func(l leaf) bool { return strings.EqualFold(strings.Join(l.path, "."), *field) }) {
			return true
		}
		found := strings.Join(first.find(names, near).path, ".")
		if strings.EqualFold(found, usual) {
			*field = ""
		} else if found != "" {
			*field = found
		}
		return found != ""
	}
	set(&f.Title, "title", titleNames)
	set(&f.Body, "body", bodyNames)
	set(&f.URL, "url", linkNames)
	set(&f.Priority, "priority", priorityKeys)
	set(&f.SentAt, "sent_at", sentAtNames)
	carried := s.Kind != config.WebSocket || s.Protocol != ""
	if s.App == "" && !set(&f.App, "appname", appNames) && !carried {
		s.App = s.Name
	}
	if id := first.find(idNames, near); isUniqueID(s, id, near, shapes) {
		set(&f.MsgID, "msgid", idNames)
	} else if !carried {
		s.Identify = cmp.Or(s.Identify, config.ByContent)
	}
}

// isUniqueID is false of an id that different messages share, as that of a
// subscription is. Taking that would make all but the first a repeat.
func isUniqueID(s *config.Source, id leaf, near path, shapes []shape) bool {
	if id.path == nil {
		return false
	}
	sent := []string{s.Hello}
	for _, rule := range s.On {
		sent = append(sent, rule.Send)
	}
	unquoted := strings.ReplaceAll(strings.Join(sent, " "), `"`, "")
	if len(id.path) < len(near) && strings.Contains(unquoted, id.path[len(id.path)-1]+":"+id.text) {
		return false
	}
	texts := map[string]string{}
	for _, other := range shapes {
		own, words := other.find(idNames, near).text, other.words().text
		if earlier, seen := texts[own]; seen && own != "" && earlier != words {
			return false
		}
		texts[own] = words
	}
	return true
}

// proposeRule passes over the kind of an object that has no text, unless messages are of that kind too.
func proposeRule(s *config.Source, object string, worded []string) {
	for _, key := range frameKindKeys {
		kind := path{key}.in(object)
		if !strings.HasPrefix(kind, `"`) {
			continue
		}
		rule := config.Rule{Match: `{"` + key + `":` + kind + `}`}
		if !slices.Contains(s.On, rule) && !slices.ContainsFunc(worded, func(message string) bool { return has(message, rule.Match) }) {
			s.On = append(slices.Clone(s.On), rule)
		}
		return
	}
}
