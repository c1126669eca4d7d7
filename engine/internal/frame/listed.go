package frame

import (
	"slices"
	"strings"

	"github.com/pushpipe/pushpipe/store"
)

// CursorOf is the fields.cursor of a message, or else of the rejection if there is one.
func (r *Reader) CursorOf(m *store.Message, rejection *Rejection) string {
	if rejection == nil {
		return r.Cursor(m)
	}
	object, isObject := compactObject(rejection.Input)
	if !isObject {
		return ""
	}
	return r.Cursor(&store.Message{Payload: object})
}

// ListsNothing reports whether a reply is one of the ways to write an empty list.
func (r *Reader) ListsNothing(reply string) bool {
	reply = strings.Trim(reply, "\ufeff \t\r\n")
	if strings.Trim(reply, "[] \t\r\n") == "" || reply == "null" {
		return true
	}
	object, isObject := compactObject(reply)
	if !isObject {
		return false
	}
	_, found := r.listIn(object)
	return !found && slices.ContainsFunc(r.lists, func(p path) bool { return p.in(object) == "null" })
}

// OwnKey is as much of a message's key as its body names.
func (r *Reader) OwnKey(m *store.Message) store.Key {
	var found values
	r.paths.pick(m.Payload, &found)
	key, _ := found.key() // a message has no part of the wrong type
	return key
}
