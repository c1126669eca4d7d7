package ntfy_test

import (
	"crypto/rand"
	"net/http"
	"os/exec"
	"path/filepath"
	"testing"

	"github.com/pushpipe/pushpipe/engine/config"
	. "github.com/pushpipe/pushpipe/engine/enginetest"
	. "github.com/pushpipe/pushpipe/engine/internal/source/sourcetest"
)

func TestMain(m *testing.M) { Main(m) }

func topicsServer(address string, publish func(topic, text string)) Server {
	source := func(topics string) config.Source {
		return config.Source{Kind: config.Ntfy, URL: address + "/" + topics}
	}
	topic := func(name string) Stream {
		return Stream{Source: source(name), Publish: func(text string) { publish(name, text) }}
	}
	name := rand.Text()
	return Server{
		Stream:    topic(name),
		Retention: Always,
		Aliases:   []config.Source{source(name + "/"), source(name + ",quiet")},
		Other:     new(topic(name + "-other")),
	}
}

func TestSuiteNtfy(t *testing.T) {
	RunSuite(t, func(t *testing.T) Server {
		standIn := newNtfy(t)
		server := topicsServer(standIn.URL, func(topic, text string) {
			standIn.Locked(func() { standIn.push(standIn.cachedLine(topic, text)) })
		})
		server.Drop = standIn.expireCache
		return server
	})
}

func TestSuiteOnRealNtfy(t *testing.T) {
	address := startNtfy(t, "12h")
	RunSuite(t, func(t *testing.T) Server {
		server := topicsServer(address, ntfyPublisher(t, address))
		server.Unordered = true // it forwards each message in a goroutine of its own
		return server
	})
}

func TestSuiteOnRealNtfyWithAShortCache(t *testing.T) {
	RunScenarios(t, func(t *testing.T) Server {
		address := startNtfy(t, "5s")
		server := topicsServer(address, ntfyPublisher(t, address))
		server.Drop = func() {
			Await(t, "an empty cache", func() bool { return Request(t, http.MethodGet, server.Source.URL+"/json?poll=1", "") == "" })
		}
		return server
	}, "Dropped")
}

func startNtfy(t *testing.T, cacheDuration string) (address string) {
	t.Helper()
	program, port, dir := Program(t, "ntfy"), FreePort(t), TempDir(t)
	file := filepath.Join(dir, "server.yml")
	Replace(t, file, "")
	StartProgram(t, exec.CommandContext(t.Context(), program, "serve", "--config", file, "--listen-http", "127.0.0.1:"+port,
		"--cache-file", filepath.Join(dir, "cache.db"), "--cache-duration", cacheDuration, "--manager-interval", "5s",
		"--cache-startup-queries", "pragma journal_mode = WAL; pragma synchronous = off;",
		"--message-size-limit", "1M", "--visitor-request-limit-exempt-hosts", "127.0.0.1"), port)
	return "http://127.0.0.1:" + port
}

func ntfyPublisher(t *testing.T, address string) func(topic, text string) {
	return func(topic, text string) { Request(t, http.MethodPost, address+"/"+topic, text) }
}
