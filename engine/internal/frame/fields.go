package frame

import (
	"cmp"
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
type Mapping struct {
	paths [fieldCount]path
	// byLength lists the fields by the length of their first key, which rules out most at once.
	byLength [][]int
}

// values holds each field's JSON.
type values [fieldCount]string

// NewMapping takes a field that f does not name from its usual place.
func NewMapping(f config.Fields) Mapping {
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
	var m Mapping
	for field, name := range names {
		m.paths[field] = strings.Split(name, ".")
		length := len(m.paths[field][0])
		for len(m.byLength) <= length {
			m.byLength = append(m.byLength, nil)
		}
		m.byLength[length] = append(m.byLength[length], field)
	}
	return m
}

// pick finds each field's JSON in one pass. It reports whether the text is one valid, compact object.
func (m *Mapping) pick(object string, found *values) bool {
	var best [fieldCount]match
	return eachMember(object, func(key, value string) bool {
		if len(key) >= len(m.byLength) {
			return true
		}
		for _, field := range m.byLength[len(key)] {
			p := m.paths[field]
			if fit := compare(key, p[0]); fit > best[field] {
				best[field] = fit
				found[field] = p[1:].in(value)
			}
		}
		return true
	})
}

// Message reads a valid, compact object whose key the caller knows.
func (m *Mapping) Message(key store.Key, object string) store.Message {
	var found values
	m.pick(object, &found)
	return found.message(key, object)
}

// Text returns the title and body of a stored payload.
func (m *Mapping) Text(payload string) (string, string) {
	if strings.HasPrefix(payload, `"`) {
		return "", plainBody(Text(payload))
	}
	read := m.Message(store.Key{}, payload)
	return read.Title, read.Body
}

// plainBody is the body of a message that is text and no JSON object.
func plainBody(text string) string {
	return strings.TrimRight(strings.TrimPrefix(text, "\ufeff"), "\r\n")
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
func (v *values) message(key store.Key, object string) (m store.Message) {
	m.Key = key
	m.Payload = object
	m.Title = Text(v[title])
	m.Body = Text(v[body])
	if m.Body == "" {
		m.Body = store.FallbackBody(m.Title, object)
	}
	m.URL = Text(v[link])
	m.Priority = priorityOf(v[priority])
	m.Markdown = v[markdown] == "true" || IsMarkdown(Text(v[markdown])) || IsMarkdown(Text(v[contentType]))
	m.Tags = tagsOf(v[tags])
	m.ExpiresAt = expiryOf(Text(v[expiresAt]))
	sent, exact := unixTime(Text(v[sentAt]))
	m.SentAt = int64(sent)
	if exact {
		m.SentExactly = sent
	}
	m.Icon = stringOf(v[icon])
	m.Actions = actionsOf(v[actions])
	m.Attachment, m.File = attachmentOf(v[attachment])
	m.CollapseKey, m.Collapse = collapseOf(v[collapseKey], v[collapse])
	return m
}
