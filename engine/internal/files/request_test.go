package files

import (
	"context"
	"crypto/tls"
	"crypto/x509"
	"encoding/pem"
	"fmt"
	"io"
	"log"
	"log/slog"
	"net/http"
	"net/http/httptest"
	"net/url"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/pushpipe/pushpipe/engine/config"
	"github.com/pushpipe/pushpipe/store"
)

// recorder is a server that notes each request as its path, and "+login" if it carried anything of ours.
type recorder struct {
	*httptest.Server
	pem      string // its certificate and key, which also serve as the client's
	mu       sync.Mutex
	requests []string
}

func newRecorder(t *testing.T) *recorder {
	t.Helper()
	s := &recorder{pem: filepath.Join(tempDir(t), "both.pem")}
	s.Server = httptest.NewUnstartedServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		note := r.URL.EscapedPath()
		if len(r.TLS.PeerCertificates) > 0 || r.Header.Get("Authorization") != "" || strings.Contains(fmt.Sprint(r.URL, r.Header), "hush") {
			note += " +login"
		}
		s.mu.Lock()
		s.requests = append(s.requests, note)
		s.mu.Unlock()
		if to := r.FormValue("to"); to != "" {
			http.Redirect(w, r, to, http.StatusFound)
		}
	}))
	s.TLS = &tls.Config{ClientAuth: tls.RequestClientCert}
	s.Config.ErrorLog = log.New(io.Discard, "", 0)
	s.StartTLS()
	t.Cleanup(s.Close)
	key, err := x509.MarshalPKCS8PrivateKey(s.TLS.Certificates[0].PrivateKey)
	require.NoError(t, err)
	both := slices.Concat(pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: s.Certificate().Raw}),
		pem.EncodeToMemory(&pem.Block{Type: "PRIVATE KEY", Bytes: key}))
	require.NoError(t, os.WriteFile(s.pem, both, 0o600))
	return s
}

// tempDir is t.TempDir with a clean-up that may fail, as it does under Wine.
func tempDir(t *testing.T) string {
	t.Helper()
	dir, err := os.MkdirTemp("", "pp")
	require.NoError(t, err)
	t.Cleanup(func() { _ = os.RemoveAll(dir) })
	return dir
}

func (s *recorder) seen() []string {
	s.mu.Lock()
	defer s.mu.Unlock()
	return slices.Clone(s.requests)
}

// source has every form of login.
func (s *recorder) source(kind string) config.Source {
	path := map[string]string{config.Ntfy: "/sub/alerts", config.Gotify: "/sub/stream"}[kind]
	return config.Source{
		Name: kind, Kind: kind, URL: strings.Replace(s.URL, "//", "//ann:hush@", 1) + path + "?auth=hush", Token: "hush",
		Headers: map[string]string{"X-Key": "hush", "Cookie": "id=hush"}, CAFile: s.pem, CertFile: s.pem, Proxy: config.NoProxy,
	}
}

func newKeeper(t *testing.T, sources ...config.Source) *Keeper {
	t.Helper()
	db, err := store.Open(t.Context(), filepath.Join(tempDir(t), "pushpipe.db"))
	require.NoError(t, err)
	t.Cleanup(func() { _ = db.Close() })
	_, err = db.Store(t.Context(), func(yield func(store.Message) bool) { // or the files would be swept at once
		for seq := 1; seq <= 200 && yield(store.Message{Key: store.Key{App: "cam", MsgID: fmt.Sprint(seq)}}); seq++ {
			continue
		}
	})
	require.NoError(t, err)
	return New(Options{
		DB: db, Dir: tempDir(t), Log: slog.New(slog.DiscardHandler), Changed: func() {},
		Config: func() config.Config { return config.Config{Sources: sources} },
	})
}

func withAttachment(seq int64, source, link string) *store.Message {
	m := &store.Message{Attachment: link}
	m.Seq, m.Source = seq, source
	return m
}

func TestOnlyAServersOwnFilesGetTheLogin(t *testing.T) {
	for _, c := range []struct{ kind, link, want string }{
		{config.Ntfy, "/sub/file/kcb4rQVPGVL3.png", "/sub/file/kcb4rQVPGVL3.png +login"},
		{config.Ntfy, "/sub/file/kcb4rQVPGVL3", "/sub/file/kcb4rQVPGVL3 +login"},
		{config.Ntfy, "/sub/static/logo.png", "/sub/static/logo.png"},
		{config.Ntfy, "/file/a.png", "/file/a.png"},
		{config.Ntfy, "/sub/v1/account", "/sub/v1/account"},
		{config.Ntfy, "/sub/file/json", "/sub/file/json"},
		{config.Ntfy, "/sub/file/../v1/account", "/sub/file/../v1/account"},
		{config.Ntfy, "/sub/x/../file/a.png", "/sub/x/../file/a.png"},
		{config.Ntfy, "/sub/file%2Fa.png", "/sub/file%2Fa.png"},
		{config.Ntfy, "/sub/file/%252e%252e", "/sub/file/%252e%252e"},
		{config.Ntfy, "/sub/file/a.png?to=/sub/v1/account", "/sub/file/a.png +login, /sub/v1/account"},
		{config.Ntfy, "/sub/a.png?to=/sub/file/a.png", "/sub/a.png, /sub/file/a.png"},
		{config.Gotify, "/sub/image/x-Y_z.1.png", "/sub/image/x-Y_z.1.png +login"},
		{config.Gotify, "/sub/message", "/sub/message"},
		{config.Gotify, "/sub/image/..", "/sub/image/.."},
		{config.Gotify, "/sub/image/..%2Fclient", "/sub/image/..%2Fclient"},
		{config.SSE, "/any/where", "/any/where +login"},
	} {
		server := newRecorder(t)
		keeper := newKeeper(t, server.source(c.kind))
		_ = keeper.Fetch(t.Context(), withAttachment(1, c.kind, server.URL+c.link))
		require.Equal(t, c.want, strings.Join(server.seen(), ", "), c.kind+" "+c.link)
	}
}

func TestNoFetchPublishesOnNtfy(t *testing.T) {
	server, other := newRecorder(t), newRecorder(t)
	elsewhere := other.source(config.SSE)
	keeper := newKeeper(t, server.source(config.Ntfy), elsewhere)
	for _, path := range []string{
		"/sub/private/publish?message=x", "/sub/private/send", "/sub/file/trigger", "/sub/private/%70ublish", "/sub/private%2Fpublish",
		"/sub/private/publish/", "/sub/private/publish/a.png/..", "/sub/private/publish%3Fa.png", "/sub/private/%2570ublish", "/sub/private/publish;a.png",
	} {
		// The second server also stands for another name of the first.
		for source, links := range map[string][]string{
			config.Ntfy: {server.URL + path, other.URL + path},
			config.SSE:  {server.URL + path, other.URL + "/away?to=" + url.QueryEscape(server.URL+path)},
		} {
			for _, link := range links {
				require.ErrorContains(t, keeper.Fetch(t.Context(), withAttachment(1, source, link)), "publish", link)
			}
		}
	}
	require.Empty(t, server.seen())
}

func TestABacklogOfFilesLeavesNtfysRateToOthers(t *testing.T) {
	ntfy, other := newRecorder(t), newRecorder(t)
	keeper := newKeeper(t, ntfy.source(config.Ntfy), other.source(config.SSE))
	began := time.Now()
	for n := range int64(80) {
		keeper.Arrived(withAttachment(n, config.Ntfy, fmt.Sprintf("%s/sub/file/%d.png", ntfy.URL, n)))
	}
	keeper.Arrived(withAttachment(80, config.SSE, other.URL+"/last.png"))
	ctx, cancel := context.WithCancel(t.Context())
	var worker sync.WaitGroup
	defer worker.Wait()
	defer cancel()
	worker.Go(func() { keeper.work(ctx) })
	require.Eventually(t, func() bool { return len(other.seen()) > 0 }, time.Minute, 5*time.Millisecond, "another server's file does not wait")
	early := len(ntfy.seen())
	require.GreaterOrEqual(t, early, 20)
	require.LessOrEqual(t, early, 20+int(time.Since(began)/(10*time.Second)))

	require.NoError(t, keeper.Fetch(ctx, withAttachment(79, config.Ntfy, ntfy.URL+"/sub/file/79.png")), "nor does a click")
	require.Eventually(t, func() bool { return len(ntfy.seen()) > early+1 }, time.Minute, 50*time.Millisecond, "the rest follows")
}
