package ntfy_test

import (
	"cmp"
	"crypto/rand"
	"fmt"
	"net/http"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/gorilla/websocket"
	"github.com/stretchr/testify/require"
	"github.com/tidwall/gjson"

	. "github.com/pushpipe/pushpipe/engine/enginetest"
	. "github.com/pushpipe/pushpipe/engine/internal/source/sourcetest"
	"github.com/pushpipe/pushpipe/store"
)

type ntfyServer struct {
	StandIn
	cache  []string
	onPoll func() // after the reply is put together, before it is sent

	skipped time.Duration // by which its clock has been moved on

	old       bool   // it refuses a socket with an empty 200, as before 2.12
	newest    int    // if set, a reply has only so many
	lastWords string // end the next reply
}

func newNtfy(t *testing.T) *ntfyServer {
	t.Helper()
	s := &ntfyServer{}
	s.Start(t, func(w http.ResponseWriter, r *http.Request) {
		topics := ntfyTopics(r)
		switch {
		case slices.Contains(topics, "secret") && s.old && strings.HasSuffix(r.URL.Path, "/ws"):
		case slices.Contains(topics, "secret"):
			w.WriteHeader(http.StatusForbidden)
		case strings.HasSuffix(r.URL.Path, "/ws"):
			if conn := s.Upgrade(w, r); conn != nil {
				_ = conn.WriteMessage(websocket.TextMessage, []byte(`{"id":"Gs53LnlmPO5j","time":1,"event":"open","topic":"`+strings.Join(topics, ",")+`"}`))
			}
		default:
			s.poll(w, r, topics)
		}
	})
	return s
}

func ntfyTopics(r *http.Request) []string {
	return strings.Split(strings.Split(r.URL.Path, "/")[1], ",")
}

func (s *ntfyServer) poll(w http.ResponseWriter, r *http.Request, topics []string) {
	w.Header().Set("Date", time.Now().Add(s.skipped).UTC().Format(http.TimeFormat))
	since, _ := strconv.ParseInt(r.FormValue("since"), 10, 64)
	var lines []string
	for _, line := range s.cache {
		if slices.Contains(topics, gjson.Get(line, "topic").Str) && gjson.Get(line, "time").Int() >= since {
			lines = append(lines, line+"\n")
		}
	}
	if len(topics) > 1 { // a real server's order within a second is any
		slices.Reverse(lines)
		slices.SortStableFunc(lines, func(a, b string) int { return cmp.Compare(gjson.Get(a, "time").Int(), gjson.Get(b, "time").Int()) })
	}
	if s.newest > 0 && len(lines) > s.newest {
		w.Header().Set("X-Messages-Truncated", "1")
		lines = lines[len(lines)-s.newest:]
	}
	if s.lastWords != "" {
		lines = append(lines[:len(lines)/2], s.lastWords+"\n")
		s.lastWords = ""
	}
	reply := strings.Join(lines, "")
	if once := s.onPoll; once != nil {
		s.onPoll = nil
		once()
	}
	if s.Failing() { // cut off in the middle
		w.Header().Set("Content-Length", strconv.Itoa(len(reply)+1))
		reply = reply[:len(reply)/2]
	} else {
		s.Listings++
	}
	fmt.Fprint(w, reply)
}

func ntfyLine(topic, body string, age time.Duration) string {
	return fmt.Sprintf(`{"id":%q,"time":%d,"expires":1,"event":"message","topic":%q,"message":%q}`, rand.Text()[:12], time.Now().Add(-age).Unix(), topic, body)
}

const ntfyCacheDuration = 12 * time.Hour

// cachedLine is a message that says when it leaves the cache. It needs the lock.
func (s *ntfyServer) cachedLine(topic, body string) string {
	expires := fmt.Sprintf(`"expires":%d,`, time.Now().Add(s.skipped+ntfyCacheDuration).Unix())
	return strings.Replace(ntfyLine(topic, body, -s.skipped), `"expires":1,`, expires, 1)
}

// expireCache moves the clock on until all messages are gone.
func (s *ntfyServer) expireCache() {
	s.Locked(func() { s.cache, s.skipped = nil, s.skipped+2*ntfyCacheDuration })
}

// push needs the lock. A topic that is named twice gets each message twice.
func (s *ntfyServer) push(line string) {
	s.cache = append(s.cache, line)
	for conn, request := range s.Sockets {
		for _, topic := range ntfyTopics(request) {
			if topic == gjson.Get(line, "topic").Str {
				_ = conn.WriteMessage(websocket.TextMessage, []byte(line))
			}
		}
	}
}

func (s *ntfyServer) publish(age time.Duration, bodies ...string) {
	for _, body := range bodies {
		s.Locked(func() { s.push(ntfyLine("mail", body, age)) })
	}
}

func TestNtfyFieldsFromARealServer(t *testing.T) {
	server := newNtfy(t)
	server.Locked(func() {
		server.cache = append(Recorded(t, "ntfy-messages.jsonl"), `{"id":"text64","time":1,"event":"message","topic":"demo","message":"5L2g5aW9","encoding":"base64"}`)
	})
	hub := Hub(t, Source("ntfy", server.URL+"/demo", ""))
	for p := Reader(t, hub, `"appname":"demo"`); p.Next().MsgID != "text64"; {
		continue
	}
	got := map[string]store.Message{}
	for _, m := range History(t, hub.Store(), store.Query{}) {
		require.Zero(t, m.ExpiresAt, "expires is only the cache time")
		got[m.MsgID] = m
	}
	backup := got["kcb4rQVPGVL3"]
	require.Equal(t, "Nightly backup|Backup finished|5|[warning disk]|https://example.com/report?a=1&b=2",
		fmt.Sprintf("%s|%s|%d|%v|%s", backup.Title, backup.Body, backup.Priority, backup.Tags, backup.URL))
	require.Equal(t, 3, got["nkcFtZD7bg3d"].Priority)
	require.Equal(t, "https://example.com/flower.jpg", got["NQOGw1rog9Zb"].Attachment)
	require.True(t, got["JB6RrGiJi9pj"].Markdown)
	require.Equal(t, "AAEC//6AaGk=", got["7UpCA3Y3r2bQ"].Body)
	require.Equal(t, "你好", got["text64"].Body)
	require.NotContains(t, got, "Gs53LnlmPO5j", "open is no message")
	require.Zero(t, hub.Status().Rejected)
}

func TestNtfyCatchesUp450ThroughACutPollAndAnOvertakingMessage(t *testing.T) {
	server := newNtfy(t)
	server.publish(9*time.Hour, "0")
	hub := Hub(t, Source("ntfy", server.URL+"/mail,chat,mail", ""))
	p := MailReader(t, hub)
	require.Equal(t, "0", p.Next().Body)
	server.AwaitListings(2)

	server.Outage(func() {
		for i, body := range IDs(1, 450) {
			server.publish(8*time.Hour-time.Duration(i)*time.Minute, body)
		}
		server.Locked(func() { server.Failures, server.onPoll = 1, func() { server.push(ntfyLine("mail", "451", 0)) } })
	})
	require.ElementsMatch(t, IDs(1, 451), Bodies(p, 451))
	server.publish(0, "end")
	require.Equal(t, "end", p.Next().Body, "nothing came twice")
}

func TestNtfyFindsAMessageThatWasNeitherLiveNorCachedAtConnect(t *testing.T) {
	server := newNtfy(t)
	server.publish(0, "cached")
	server.Locked(func() {
		server.onPoll = func() { server.cache = append(server.cache, ntfyLine("mail", "in the gap", time.Second)) }
	})
	require.Equal(t, []string{"cached", "in the gap"}, Bodies(MailReader(t, Hub(t, Source("ntfy", server.URL+"/mail", ""))), 2))
}

func TestNtfyFindsADelayedMessageBehindItsCheckpoint(t *testing.T) {
	server := newNtfy(t)
	server.publish(time.Hour, "old")
	server.publish(0, "newer")
	hub := Hub(t, Source("ntfy", server.URL+"/mail", ""))
	p := MailReader(t, hub)
	require.Equal(t, []string{"old", "newer"}, Bodies(p, 2))
	p.Ack(2)
	server.AwaitListings(2)

	require.NoError(t, hub.Close())
	server.publish(10*time.Second, "delayed")
	hub = Restart(t, hub)
	require.Equal(t, "delayed", MailReader(t, hub).Next().Body)
	require.EqualValues(t, 1, History(t, hub.Store(), store.One(1))[0].Count, "the checkpoint spares the rest of the cache")
}

func TestNtfyARefusedTopicDoesNotSilenceTheOthers(t *testing.T) {
	server := newNtfy(t)
	hub := Hub(t, Source("ntfy", server.URL+"/secret,mail", "user = 'alice'\npassword = 'pw'"))
	AwaitProblem(t, hub, "The server refuses some of the topics (secret)")
	server.publish(0, "through")
	require.Equal(t, "through", MailReader(t, hub).Next().Body)
	server.Locked(func() {
		require.Len(t, server.Sockets, 1)
		for _, request := range server.Sockets {
			require.Equal(t, "Basic YWxpY2U6cHc=", request.Header.Get("Authorization"))
		}
	})
}

func TestNtfyUpdatesClearsAndDeletesByItsSequenceID(t *testing.T) {
	server := newNtfy(t)
	server.Locked(func() {
		server.cache = []string{
			`{"id":"first","time":100,"event":"message","topic":"mail","message":"50%"}`,
			`{"id":"b","time":101,"event":"message","topic":"mail","sequence_id":"first","message":"done"}`,
			`{"id":"c","time":102,"event":"message_clear","topic":"mail","sequence_id":"first"}`,
			`{"id":"d","time":103,"event":"message_delete","topic":"mail","sequence_id":"first"}`,
			`{"id":"e","time":104,"event":"message","topic":"mail","sequence_id":"first","message":"again"}`,
		}
	})
	hub := Hub(t, Source("ntfy", server.URL+"/mail", ""))
	server.AwaitListings(2)
	require.Equal(t, []string{"50%", "done", "again"}, Bodies(MailReader(t, hub), 3))
	current := History(t, hub.Store(), store.Query{Current: true})
	require.Len(t, current, 1)
	require.Equal(t, "again 104 true", fmt.Sprint(current[0].Body, " ", current[0].SentAt, current[0].Unread))
}
