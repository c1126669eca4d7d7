package window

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
)

func TestAnUpdateIsOneRowUnderItsDayUntilItIsWithdrawn(t *testing.T) {
	hub := hubWith(t, 0)
	sent := midnight(time.Now()).Add(-21 * time.Hour)
	job := func(id, more string) string {
		sent = sent.Add(time.Second)
		return fmt.Sprintf(`{"appname":"job","msgid":%q,"title":%[1]q,"collapse_key":"k","sent_at":%d%s}`, id, sent.Unix(), more)
	}
	Send(t, hub, job("50%", ""))
	u := open(t, hub)
	u.Show(engine.Place{Seq: 1})
	u.sees("Yesterday", sent.Format("15:04"))
	Send(t, hub, job("done", ""))
	u.listed("done")
	u.reading("done")
	u.sees("Earlier revisions", "50%")
	Send(t, hub, job("gone", `,"collapse":"withdraw"`))
	u.listed()
	u.reading("")
}

func TestButtonsDoNothingUnclickedAndARequestAsksFirst(t *testing.T) {
	var requests atomic.Int64
	door := httptest.NewServer(http.HandlerFunc(func(http.ResponseWriter, *http.Request) { requests.Add(1) }))
	defer door.Close()
	hub := hubWith(t, 0)
	Send(t, hub, `{"appname":"door","msgid":"a","actions":[{"action":"view","label":"Look","url":"https://example.com/door"},`+
		`{"action":"copy","label":"Code","value":"4821"},{"action":"http","label":"Shut","method":"PUT","url":"`+door.URL+`"}]}`)
	u := open(t, hub)
	u.Show(engine.Place{Seq: 1})
	u.click("Look")
	require.Equal(t, []string{"https://example.com/door"}, u.opened)
	u.click("Code")
	require.Equal(t, "4821", u.App.Clipboard().Content())

	u.click("Shut")
	u.sees("PUT " + door.Listener.Addr().String())
	u.press(fyne.KeyEscape)
	u.click("Shut")
	require.Zero(t, requests.Load())
	u.tick("Always for this app and host")
	u.click("Send")
	u.sees("Sent: HTTP 200 OK")
	u.await("the config", func() bool { return len(u.config.Apps) == 1 })
	u.click("Shut")
	u.await("a second request, unasked", func() bool { return requests.Load() == 2 })
}

func TestALongTextInAnAttachmentStaysReadableToItsEnd(t *testing.T) {
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) {
		fmt.Fprint(w, strings.Repeat("a line of the log\n", 1000)+"the very end")
	}))
	hub := hubWith(t, 0)
	Send(t, hub, `{"appname":"ci","msgid":"a","attachment":{"name":"attachment.txt","size":18012,"url":"`+server.URL+`"}}`)
	u := open(t, hub)
	u.Show(engine.Place{Seq: 1})
	u.sees("attachment.txt", "18 kB")
	u.click("Load")
	u.sees("Part 1 of 3")
	server.Close()

	u = open(t, hub)
	u.Show(engine.Place{Seq: 1})
	u.click("Last")
	u.sees("the very end")
}

func TestAScriptWithNoFontIsNamed(t *testing.T) {
	require.Equal(t, "Tangsa", missingScript('\U00016A70'))
	require.Empty(t, missingScript('א'))
}
