package gotify

import (
	"fmt"
	"hash/crc32"
	"time"

	"github.com/tidwall/gjson"

	"github.com/pushpipe/pushpipe/engine/internal/frame"
	"github.com/pushpipe/pushpipe/store"
	"github.com/pushpipe/pushpipe/store/extra"
)

// message is one message as the server sends it. Its extras are free-form.
type message struct {
	gjson.Result
	cut bool // it is larger than a frame may be, and this is its start
}

func parseMessage(text string) message {
	return message{Result: gjson.Result{Type: gjson.JSON, Raw: text}}
}

func (m message) text(path string) string { return frame.Text(m.Get(path).Raw) }
func (m message) id() int64               { return m.Get("id").Int() }
func (m message) appID() int64            { return m.Get("appid").Int() }

func (m message) date() time.Time {
	date, _ := time.Parse(time.RFC3339, m.text("date"))
	return date
}

// key tells apart messages that share an id after a reset or a restore. It leaves
// out the date's fraction, which some databases store shorter than it is streamed.
func (m message) key() string { return m.keyAt(m.date().Unix()) }

// alias is the key of the message's other form. MySQL rounds the stored date, to
// the second or the millisecond, so the listed one can lie in the next second.
func (m message) alias() string {
	switch date := m.date(); {
	case date.Nanosecond() == 0:
		return m.keyAt(date.Unix() - 1)
	case date.Round(time.Second).After(date):
		return m.keyAt(date.Unix() + 1)
	}
	return ""
}

func (m message) keyAt(second int64) string {
	if m.id() <= 0 {
		return ""
	}
	content := crc32.ChecksumIEEE([]byte(m.text("title") + "\n" + m.text("message")))
	return fmt.Sprintf("%d-%d-%08x", m.id(), second, content)
}

func (m message) convert(app, icon string) store.Message {
	link := m.Get("extras.client::notification.click.url")
	return store.Message{
		Key:    store.Key{App: app, MsgID: m.key()},
		Fields: extra.Fields{SentAt: max(m.date().Unix(), 0), Icon: icon},
		Title:  m.text("title"), Body: m.text("message"), URL: link.Str,
		Attachment: m.Get("extras.client::notification.bigImageUrl").Str,
		Markdown:   frame.IsMarkdown(m.text("extras.client::display.contentType")),
		Priority:   priority(m.Get("priority")), Payload: m.Raw,
		Alias: m.alias(), Listed: true, // Gotify repeats only what we ask for again
	}
}

// priority follows Gotify's Android app: 0 shows nothing, 1-3 is quiet, 4-7
// sounds, and 8 and more also pops up.
func priority(value gjson.Result) int {
	switch n := value.Float(); {
	case value.Type != gjson.Number:
		return store.PriorityDefault
	case n <= 0:
		return 1
	case n <= 3:
		return 2
	case n <= 7:
		return 3
	case n <= 9:
		return 4
	}
	return 5
}
