package inbox_test

import (
	"fmt"
	"net/http"
	"net/http/httptest"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"fyne.io/fyne/v2"
	"github.com/stretchr/testify/require"

	"github.com/pushpipe/pushpipe/engine"
	. "github.com/pushpipe/pushpipe/engine/enginetest"
	"github.com/pushpipe/pushpipe/ui/internal/window/view"
	"github.com/pushpipe/pushpipe/ui/internal/window/windowtest"
)

func TestAnUpdateIsOneRowUnderItsDayUntilItIsWithdrawn(t *testing.T) {
	hub := windowtest.HubWith(t, 0)
	sent := view.Midnight(time.Now()).Add(-21 * time.Hour)
	job := func(id, more string) string {
		sent = sent.Add(time.Second)
		return fmt.Sprintf(`{"appname":"job","msgid":%q,"title":%[1]q,"collapse_key":"k","sent_at":%d%s}`, id, sent.Unix(), more)
	}
	Send(t, hub, job("50%", ""))
	u := open(t, hub)
	u.Show(engine.Place{Seq: 1})
	u.Sees("Yesterday", sent.Format("15:04"))
	Send(t, hub, job("done", ""))
	u.listed("done")
	u.Reading("done")
	u.Sees("Earlier revisions", "50%")
	Send(t, hub, job("gone", `,"collapse":"withdraw"`))
	u.listed()
	u.Reading("")
}

func TestButtonsDoNothingUnclickedAndARequestAsksFirst(t *testing.T) {
	var requests atomic.Int64
	var refuse atomic.Bool
	door := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) {
		if refuse.Load() {
			w.WriteHeader(http.StatusForbidden)
		}
		requests.Add(1)
	}))
	defer door.Close()
	hub := windowtest.HubWith(t, 0)
	Send(t, hub, `{"appname":"door","msgid":"a","actions":[{"action":"view","label":"Look","url":"https://example.com/door"},`+
		`{"action":"copy","label":"Code","value":"4821"},{"action":"http","label":"Shut","method":"PUT","url":"`+door.URL+`"}]}`)
	u := open(t, hub)
	u.Show(engine.Place{Seq: 1})
	u.Click("Look")
	require.Equal(t, []string{"https://example.com/door"}, u.Opened)
	u.Click("Code")
	require.Equal(t, "4821", u.App.Clipboard().Content())

	u.Click("Shut")
	u.Sees("PUT " + door.Listener.Addr().String())
	u.Press(fyne.KeyEscape)
	u.Click("Shut")
	require.Zero(t, requests.Load())
	u.Tick("Always for this app and host")
	u.Click("Send")
	u.Sees("Sent: HTTP 200 OK")
	u.Await("the config", func() bool { return len(u.inbox.State().Config().Apps) == 1 })
	u.Click("Shut")
	u.Await("a second request, unasked", func() bool { return requests.Load() == 2 })

	refuse.Store(true)
	u.Click("Shut")
	u.Sees("HTTP 403")
	u.Await("the record", func() bool {
		presses := Must(hub.Reader().Presses(t.Context(), 1))(t)
		return len(presses) == 3 && presses[2].Cause != ""
	})
	u = open(t, hub)
	u.Show(engine.Place{Seq: 1})
	u.Sees("Look Pressed 2", "Opened.", "Code Pressed 2", "Copied.", "Shut Pressed 2", "HTTP 403")
}

func TestALongTextInAnAttachmentStaysReadableToItsEnd(t *testing.T) {
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) {
		fmt.Fprint(w, strings.Repeat("a line of the log\n", 1000)+"the very end")
	}))
	hub := windowtest.HubWith(t, 0)
	Send(t, hub, `{"appname":"ci","msgid":"a","attachment":{"name":"attachment.txt","size":18012,"url":"`+server.URL+`"}}`)
	u := open(t, hub)
	u.Show(engine.Place{Seq: 1})
	u.Sees("attachment.txt", "18 kB")
	u.Click("Load")
	u.Sees("Part 1 of 3")
	server.Close()

	u = open(t, hub)
	u.Show(engine.Place{Seq: 1})
	u.Click("Last")
	u.Sees("the very end")
}
