package runner_test

import (
	"net/http"
	"os"
	"testing"

	"github.com/gorilla/websocket"
	"github.com/stretchr/testify/require"

	"github.com/pushpipe/pushpipe/engine/config"
	. "github.com/pushpipe/pushpipe/engine/enginetest"
	. "github.com/pushpipe/pushpipe/engine/internal/source/sourcetest"
)

func TestUserAndHostReachTheBackend(t *testing.T) {
	t.Setenv("PUSHPIPE_USER", `li "wei"`)
	address := Serve(t, func(w http.ResponseWriter, r *http.Request) {
		conn, err := new(websocket.Upgrader).Upgrade(w, r, nil)
		if err != nil {
			return
		}
		defer conn.Close()
		_, hello, _ := conn.ReadMessage()
		user, _, _ := r.BasicAuth()
		for _, seen := range []string{r.RequestURI, r.Header.Get("X-Host"), user, string(hello)} {
			_ = conn.WriteJSON(map[string]string{"appname": "mail", "msgid": seen, "title": "Seen", "body": "as " + seen})
		}
		_, _, _ = conn.ReadMessage()
	})
	hub := hubWith(t, config.Source{
		Name: "office", Kind: config.WebSocket, URL: address + "/{{user}}", User: "{{user}}",
		Headers: map[string]string{"X-Host": "{{host}}"}, Hello: `{"user":{{user}}}`,
	})
	want := []string{"as /li%20%22wei%22", "as " + Must(os.Hostname())(t), `as li "wei"`, `as {"user":"li \"wei\""}`}
	require.Equal(t, want, Bodies(MailReader(t, hub), 4))
}

func TestStatusAndTestWarnOfAnUnknownPlaceholder(t *testing.T) {
	t.Parallel()
	s := talker(t, always(`{"appname":"mail","msgid":"a"}`), silence)
	s.Hello = "{{usr}}"
	hub := hubWith(t, s)
	AwaitConnected(t, hub)
	AwaitProblem(t, hub, "hello: {{usr}}")

	trial := Try(t, s)
	require.Nil(t, trial.Problem)
	require.ErrorContains(t, trial.Warning, "hello: {{usr}}")
}
