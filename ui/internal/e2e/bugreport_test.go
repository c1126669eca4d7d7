package e2e

import (
	"archive/zip"
	"bytes"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"
	"github.com/tidwall/gjson"

	. "github.com/pushpipe/pushpipe/engine/enginetest"
)

// bugReport returns the files of a new report, of which none may have the word "private".
func (s *shell) bugReport() map[string]string {
	s.t.Helper()
	path := filepath.Join(TempDir(s.t), "report.zip")
	s.run("bugreport", path)
	s.fails(1, "exists", "bugreport", path)
	content := Must(os.ReadFile(path))(s.t)
	archive := Must(zip.NewReader(bytes.NewReader(content), int64(len(content))))(s.t)
	files := map[string]string{}
	for _, file := range archive.File {
		files[file.Name] = string(Must(fs.ReadFile(archive, file.Name))(s.t))
		require.NotContains(s.t, files[file.Name], "private", file.Name)
	}
	return files
}

func TestABugReportHasNoSecretAndNoMessage(t *testing.T) {
	t.Parallel()
	backend := NewBackend(t)
	server := "ws" + strings.TrimPrefix(backend.URL, "http")
	s := newShell(t, Source("websocket", server+"/private-path?key=private-query", `
		token = "private-token" # private comment
		hello = '{"login":"private-hello"}'
		headers = { X-Key = "private-header" }
		fields = { title = "head" }
		on = [{ match = '{"type":"no"}', refused = true }, { match = 'hi', send = 'private-send' }]
		[[outlet]]
		name = "log"
		appname = "other"
		exec = ["curl", "private-argument"]
		[settings]
		log_level = "debug"`))
	version := strings.TrimSpace(strings.TrimPrefix(s.run("--version"), "pushpipe "))
	require.Contains(t, s.bugReport()["system.txt"], "pushpipe "+version, "before the first start")

	hub := s.serve()
	conn := backend.Accept()
	conn.Send(`{"appname":"mail","msgid":"private-id","head":"private title"}`)
	conn.Send(`private frame`)
	Await(t, "both frames", func() bool { return s.report().Received() == 2 })
	conn.Send(`{"type":"no","why":"private reason"}`)
	Await(t, "the refusal", func() bool { return strings.Contains(s.run("status"), "private reason") })
	files := s.bugReport()
	require.Equal(t, version, gjson.Get(files["status.json"], "version").Str)
	require.True(t, gjson.Get(files["status.json"], "sources.0.problem.refused").Bool())
	require.Contains(t, files["config.toml"], `url = "`+server+`/***"`)
	require.Contains(t, files["config.toml"], `fields = { title = "head" }`)
	require.Contains(t, files["config.toml"], `headers = { "X-Key" = "***" }`)
	firstLine, _, _ := strings.Cut(files["pushpipe.log"], "\n")
	require.Contains(t, firstLine, "version="+version)
	require.Contains(t, files["pushpipe.log"], `msg="source is offline" source=office cause="The`)
	require.Contains(t, files["store.txt"], "health: ok")
	require.Contains(t, files["store.txt"], " 1  content\n")

	s.run("quit")
	hub.succeeds()
	database := Must(os.ReadFile(s.home.Database()))(t)
	clear(database[len(database)/2:])
	require.NoError(t, os.WriteFile(s.home.Database(), database, 0o600))
	require.NoError(t, os.WriteFile(s.home.Config, []byte("[[source]]\ntoken = private-token\n"), 0o600))
	files = s.bugReport()
	require.Contains(t, files["status.json"], "not running")
	require.Contains(t, files["config.toml"], "line 2")
	require.Contains(t, files["store.txt"], "the database is damaged")
	require.Equal(t, database, Must(os.ReadFile(s.home.Database()))(t))
}
