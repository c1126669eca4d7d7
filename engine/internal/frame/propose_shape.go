package frame

import (
	"math"
	"slices"
	"strings"

	"github.com/tidwall/gjson"
)

// The names that backends give each field, the likeliest first, in lower case and without _ or -.
var (
	idNames       = strings.Fields("msgid messageid notificationid eventid id uuid guid iden mid seq")
	titleNames    = strings.Fields("title subject headline heading summary label")
	bodyNames     = strings.Fields("body message text content msg description desc detail alert msgtxt msgtext msgcontent msgbody messagetext txt")
	appNames      = strings.Fields("appname app application channel topic service")
	linkNames     = strings.Fields("url link href click")
	priorityKeys  = strings.Fields("priority severity level")
	sentAtNames   = strings.Fields("sentat createdat timestamp created time ts date")
	cursorNames   = strings.Fields("cursor offset seq sequence position")
	frameKindKeys = strings.Fields("type op event action cmd")
	// Where a report of a change has the thing as it was, and as it is.
	oldStateNames = strings.Fields("before old oldstate previous")
	newStateNames = strings.Fields("after new newstate")
)

// leaf is a string or a number in a sample.
type leaf struct {
	path path
	text string
}

func (l leaf) dotted() string { return strings.Join(l.path, ".") }

// shape is one would-be message.
type shape struct {
	object string
	leaves []leaf
}

// explore returns an object's leaves, and the paths of its arrays of objects.
func explore(raw string, at path) (leaves []leaf, lists []path) {
	const deepest, most = 5, 200
	gjson.Parse(raw).ForEach(func(key, value gjson.Result) bool {
		own, inner := append(slices.Clone(at), key.Str), gjson.Parse(unwrapped(value.Raw))
		switch {
		case strings.Contains(key.Str, ".") || key.Str == "" || slices.Contains(oldStateNames, plainName(key.Str)):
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

func plainName(key string) string { return nameMarks.Replace(strings.ToLower(key)) }

// find prefers a leaf beside near, then the likeliest name, then the shallowest.
func (s shape) find(names []string, near path) (best leaf) {
	least := math.MaxInt
	for _, l := range s.leaves {
		last := len(l.path) - 1
		rank := slices.Index(names, plainName(l.path[last]))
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

// kindOf returns the member with which an object says what it is, if it has one.
func kindOf(object string) leaf {
	for _, key := range frameKindKeys {
		if raw := (path{key}).in(object); strings.HasPrefix(raw, `"`) {
			return leaf{path{key}, Text(raw)}
		}
	}
	return leaf{}
}

// shapesOf returns the would-be messages of an object, and the list that they are in.
func shapesOf(object string) (shapes []shape, list path) {
	leaves, lists := explore(object, nil)
	whole := shape{object, leaves}
	for _, list := range lists {
		shapes = nil
		for _, element := range gjson.Parse(unwrapped(list.in(object))).Array() {
			inner := shape{object: unwrapped(element.Raw)}
			inner.leaves, _ = explore(inner.object, nil)
			if inner.words().path != nil {
				shapes = append(shapes, inner)
			}
		}
		// A wrapper may say "message":"ok", but only a message has a title or an id beside that.
		words := whole.words().path
		if len(shapes) > 0 && (words == nil || whole.find(slices.Concat(titleNames, idNames), words).path == nil) {
			return shapes, list
		}
	}
	return []shape{whole}, nil
}
