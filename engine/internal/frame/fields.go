package frame

import (
	"cmp"
	"math"
	"strings"

	"github.com/pushpipe/pushpipe/engine/config"
	"github.com/pushpipe/pushpipe/store"
)

// The fields of a message, as indexes.
const (
	msgID = iota
	app
	uid
	title
	body
	link
	priority
	expiresAt
	markdown
	contentType
	sentAt
	collapseKey
	collapse
	tags
	icon
	attachment
	actions
	fieldCount
)

// Mapping says where each field is.
type Mapping [fieldCount]path

// values holds each field's JSON.
type values [fieldCount]string

// NewMapping takes a field that f does not name from its usual place.
func NewMapping(f config.Fields) (paths Mapping) {
	names := [fieldCount]string{
		msgID:       cmp.Or(f.MsgID, "msgid"),
		app:         cmp.Or(f.App, "appname"),
		uid:         cmp.Or(f.UID, "uid"),
		title:       cmp.Or(f.Title, "title"),
		body:        cmp.Or(f.Body, "body"),
		link:        cmp.Or(f.URL, "url"),
		priority:    cmp.Or(f.Priority, "priority"),
		expiresAt:   cmp.Or(f.ExpiresAt, "expires_at"),
		markdown:    cmp.Or(f.Markdown, "markdown"),
		contentType: "content_type",
		sentAt:      cmp.Or(f.SentAt, "sent_at"),
		collapseKey: cmp.Or(f.CollapseKey, "collapse_key"),
		collapse:    cmp.Or(f.Collapse, "collapse"),
		tags:        cmp.Or(f.Tags, "tags"),
		icon:        cmp.Or(f.Icon, "icon"),
		attachment:  cmp.Or(f.Attachment, "attachment"),
		actions:     cmp.Or(f.Actions, "actions"),
	}
	for i, name := range names {
		paths[i] = strings.Split(name, ".")
	}
	return paths
}

// pick finds each field's JSON in one pass over the object.
func (paths *Mapping) pick(object string, found *values) {
	var best [fieldCount]match
	for key, value := range members(object) {
		for i := range paths {
			p := paths[i]
			if m := compare(key, p[0]); m > best[i] {
				best[i], found[i] = m, p[1:].in(value)
			}
		}
	}
}

// Message reads a valid, compact object whose key the caller knows.
func (paths *Mapping) Message(key store.Key, object string) store.Message {
	var found values
	paths.pick(object, &found)
	return found.message(key, object)
}

// key gives the reason if a part is unusable. Parts may be empty.
func (v *values) key() (key store.Key, reason string) {
	var parts [uid + 1]string
	for i := range parts {
		parts[i], reason = keyPart(v[i])
		if reason != "" {
			return key, reason
		}
	}
	return store.Key{App: parts[app], UID: parts[uid], MsgID: parts[msgID]}, ""
}

// message never fails: an odd optional field gets its default.
func (v *values) message(key store.Key, object string) store.Message {
	m := store.Message{
		Key:       key,
		Title:     Text(v[title]),
		Body:      Text(v[body]),
		URL:       Text(v[link]),
		Priority:  priorityOf(v[priority]),
		ExpiresAt: unixSeconds(Text(v[expiresAt]), math.Ceil),
		Markdown:  v[markdown] == "true" || IsMarkdown(Text(v[markdown])) || IsMarkdown(Text(v[contentType])),
		Tags:      tagsOf(v[tags]),
		Payload:   object,
	}
	m.SentAt = unixSeconds(Text(v[sentAt]), math.Floor)
	m.Icon = stringOf(v[icon])
	m.Actions = actionsOf(v[actions])
	m.Attachment, m.File = attachmentOf(v[attachment])
	m.CollapseKey, m.Collapse = collapseOf(v[collapseKey], v[collapse])
	return m
}
