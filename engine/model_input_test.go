package engine_test

import (
	"fmt"
	"net/http"
	"slices"
	"testing"
	"time"

	"github.com/stretchr/testify/require"
	"pgregory.net/rapid"

	. "github.com/pushpipe/pushpipe/engine/enginetest"
	. "github.com/pushpipe/pushpipe/engine/internal/source/sourcetest"
)

// Few values, so that they often meet.
var (
	modelUIDs  = rapid.SampledFrom([]string{"", "", "a", "b"})
	modelIDs   = rapid.SampledFrom([]string{"x", "y"})
	modelTexts = rapid.SampledFrom([]string{"packed", "shipped", "delivered"})
)

// backends are a WebSocket server, whose messages name their ids, and an SSE
// server, whose events have them.
type backends struct {
	office     *Backend
	officeConn *Conn
	eventsURL  string
	streams    chan chan string // one for each connection
	events     chan string
}

func newBackends(t *testing.T) backends {
	t.Helper()
	b := backends{office: NewBackend(t), streams: make(chan chan string, 16)}
	b.eventsURL = Serve(t, func(w http.ResponseWriter, r *http.Request) {
		w.Header().Set("Content-Type", "text/event-stream")
		events := make(chan string, 16)
		b.streams <- events
		for http.NewResponseController(w).Flush() == nil {
			select {
			case event := <-events:
				fmt.Fprint(w, event)
			case <-r.Context().Done():
				return
			}
		}
	})
	return b
}

// sourcesStarted takes the connections of both sources.
func (m *model) sourcesStarted(rt *rapid.T) {
	select {
	case m.events = <-m.streams:
	case <-time.After(Patience):
		rt.Fatal("the hub did not connect")
	}
	m.running = true
	m.officeStarted(rt)
}

func (m *model) officeStarted(rt *rapid.T) {
	conn := m.office.Accept()
	m.officeConn = conn
	go func() { // answers the hub's pings and its goodbye
		for _, _, err := conn.ReadMessage(); err == nil; _, _, err = conn.ReadMessage() {
			continue
		}
	}()
	m.reread(m.written.source)
	// A source reads its rejected input before it connects, and this queues behind that.
	m.sendLocal(rt, specInput{source: "local", uid: "b", id: "barrier", frame: `{"appname":"mail","uid":"b","msgid":"barrier"}`})
}

func (m *model) sendLocal(rt *rapid.T, in specInput) {
	seq := m.seq
	m.arrive(in, "id")
	receipt, err := m.hub.Send(m.t.Context(), []byte(in.frame))
	require.NoError(rt, err)
	require.Equal(rt, m.seq > seq, receipt.Count == 1, "whether %s is new", in.frame)
}

// drawMessage draws a message whose retry count may differ from that of its last arrival.
func (m *model) drawMessage(rt *rapid.T, source string) specInput {
	in := specInput{source: source, uid: modelUIDs.Draw(rt, "uid"), id: modelIDs.Draw(rt, "id"), text: modelTexts.Draw(rt, "text")}
	var expiresAt int64
	if life := rapid.SampledFrom([]time.Duration{0, 0, 0, -time.Minute, time.Hour, 2 * day}).Draw(rt, "life"); life != 0 {
		in.expires = m.now.Add(life)
		expiresAt = in.expires.Unix()
	}
	in.body = in.text
	in.frame = fmt.Sprintf(`{"appname":"mail","uid":%q,"msgid":%q,"body":%q,"note":"note: %[3]s","expires_at":%d,"retry":%d}`,
		in.uid, in.id, in.text, expiresAt, rapid.IntRange(0, 1).Draw(rt, "retry"))
	return in
}

func (m *model) send(rt *rapid.T) { m.sendLocal(rt, m.drawMessage(rt, "local")) }

func (m *model) push(rt *rapid.T) {
	var batch []specInput
	for range rapid.IntRange(1, 3).Draw(rt, "messages") {
		in := m.written.source.read(m.drawMessage(rt, "office"))
		// After an edit of fields, only a replay that has not changed is sure to be known.
		// That holds too for one that is rejected now, and read again after such an edit.
		first := m.first(&in)
		version := m.find(func(msg *specMessage) bool { return msg.madeID && msg.sameID(&in) && msg.text == in.text })
		unchanged := first == nil || version != nil && m.written.source.identify != "id+content"
		known := slices.Concat(m.rejected, batch)
		for _, msg := range m.log {
			known = append(known, msg.specInput)
		}
		for _, old := range known {
			if old.sameID(&in) && old.text == in.text && (unchanged || old.body != in.body) {
				in = m.written.source.read(old)
			}
		}
		batch = append(batch, in)
	}
	m.pushFrame(rt, batch...)
}

// revise sends revisions of one job. The one with id n was sent at time n.
func (m *model) revise(rt *rapid.T) {
	var batch []specInput
	for range rapid.IntRange(1, 3).Draw(rt, "revisions") {
		n := rapid.IntRange(1, 9).Draw(rt, "revision")
		in := specInput{source: "office", id: fmt.Sprint(n), thread: "job", sentAt: n}
		in.collapse = map[int]string{3: "withdraw", 5: "read", 7: "withdraw"}[n]
		in.frame = revision(in.id, n, in.collapse)
		batch = append(batch, in)
	}
	m.pushFrame(rt, batch...)
}

func (m *model) pushText(rt *rapid.T) {
	text := rapid.SampledFrom([]string{"open", "shut"}).Draw(rt, "text")
	m.pushFrame(rt, specInput{source: "office", frame: text, text: text, body: text})
}

// pushFrame sends them on the lines of one frame, so that they share a commit.
func (m *model) pushFrame(rt *rapid.T, batch ...specInput) {
	if !m.running {
		rt.Skip()
	}
	frame := batch[0].frame
	for _, in := range batch[1:] {
		frame += "\n" + in.frame
	}
	for _, in := range batch {
		m.arrive(in, m.written.source.identify)
	}
	m.awaitArrival(len(batch), func() { m.officeConn.Send(frame) })
}

func (m *model) pushEvent(rt *rapid.T) {
	if !m.running {
		rt.Skip()
	}
	in := specInput{source: "events", id: modelIDs.Draw(rt, "id"), transportID: true}
	in.text = rapid.SampledFrom([]string{"packed", "shipped", ""}).Draw(rt, "text")
	in.body = in.text
	in.frame = fmt.Sprintf(`{"appname":"mail","body":%q,"retry":%d}`, in.text, rapid.IntRange(0, 1).Draw(rt, "retry"))
	m.arrive(in, "")
	m.awaitArrival(1, func() { m.events <- fmt.Sprintf("id: %s\ndata: %s\n\n", in.id, in.frame) })
}

func (m *model) awaitArrival(count int, send func()) {
	before := m.hub.Status().Received()
	send()
	Await(m.t, "it to be stored", func() bool { return m.hub.Status().Received() >= before+int64(count) })
}
