package dial_test

import (
	"fmt"
	"net/http"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/gorilla/websocket"
	"github.com/stretchr/testify/require"

	"github.com/pushpipe/pushpipe/engine/config"
	. "github.com/pushpipe/pushpipe/engine/enginetest"
	"github.com/pushpipe/pushpipe/engine/internal/dial"
	. "github.com/pushpipe/pushpipe/engine/internal/source/sourcetest"
)

// connect makes one attempt, with a new dialer, as a source does.
func connect(t *testing.T, s config.Source) error {
	t.Helper()
	s.Name, s.Kind = t.Name(), config.WebSocket
	d := Must(dial.New(s))(t)
	socket, err := d.Socket(t.Context(), d.URL())
	if err == nil {
		socket.Close()
	}
	return err
}

// guardedSocket answers with status unless it allows the request.
func guardedSocket(t *testing.T, status int, allows func(*http.Request) bool) (address string, requests *atomic.Int32) {
	t.Helper()
	requests = new(atomic.Int32)
	return Serve(t, func(w http.ResponseWriter, r *http.Request) {
		requests.Add(1)
		if !allows(r) {
			w.WriteHeader(status)
		} else if conn, err := new(websocket.Upgrader).Upgrade(w, r, nil); err == nil {
			_ = conn.Close()
		}
	}), requests
}

func hasOwnOrigin(r *http.Request) bool { return r.Header.Get("Origin") == "http://"+r.Host }

func TestOriginIsSentOnlyWhereItIsWanted(t *testing.T) {
	for _, status := range []int{http.StatusNotFound, http.StatusForbidden} {
		address, requests := guardedSocket(t, status, hasOwnOrigin)
		require.NoError(t, connect(t, config.Source{URL: address}))
		require.NoError(t, connect(t, config.Source{URL: address}))
		require.EqualValues(t, 3, requests.Load(), "the second attempt knows")
		require.Error(t, connect(t, config.Source{URL: address, Headers: map[string]string{"origin": "https://own.example"}}))
		require.EqualValues(t, 4, requests.Load(), "the user's own is not replaced")
	}
	address, requests := guardedSocket(t, http.StatusForbidden, func(r *http.Request) bool { return r.Header.Get("Origin") == "" })
	require.NoError(t, connect(t, config.Source{URL: address}))
	require.EqualValues(t, 1, requests.Load())
}

func TestOriginDoesNotKeepDoublingFailedLogins(t *testing.T) {
	var open atomic.Bool
	address, requests := guardedSocket(t, http.StatusForbidden, func(r *http.Request) bool {
		return hasOwnOrigin(r) && (open.Load() || r.Header.Get("Authorization") == "Bearer right")
	})
	wrong := config.Source{URL: address, Token: "wrong"}
	for range 10 {
		require.ErrorIs(t, connect(t, wrong), dial.ErrForbidden)
	}
	require.EqualValues(t, 12, requests.Load())
	require.NoError(t, connect(t, config.Source{URL: address, Token: "right"}), "a new login is tried both ways")
	open.Store(true)
	require.Error(t, connect(t, wrong))
	require.NoError(t, connect(t, wrong), "the two ways take turns")
}

func TestAProxyIsBlamedOnlyIfTheServerMissedTheUpgradeHeader(t *testing.T) {
	for _, c := range []struct {
		status int
		body   string
		blamed bool
	}{
		{http.StatusUpgradeRequired, "", true},
		{http.StatusBadRequest, `Can "Upgrade" only to "WebSocket".`, true},
		{http.StatusBadRequest, `{"error":"invalid request: client not using the websocket protocol"}`, true},
		{http.StatusBadRequest, `{"code":3,"message":"Bad request"}`, true},
		{http.StatusBadRequest, "Connection ID required", true},
		{http.StatusBadRequest, "The room is missing", false},
		{http.StatusOK, `[{"id":1,"text":"Upgrade tonight"}]`, false},
		{http.StatusMethodNotAllowed, "", false},
	} {
		err := connect(t, config.Source{URL: Serve(t, func(w http.ResponseWriter, _ *http.Request) {
			w.WriteHeader(c.status)
			fmt.Fprint(w, c.body)
		})})
		require.ErrorIs(t, err, dial.ErrNoUpgrade)
		require.Equal(t, c.blamed, strings.Contains(err.Error(), "proxy"), c)
	}
}
