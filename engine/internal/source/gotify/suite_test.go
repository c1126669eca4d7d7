package gotify_test

import (
	"crypto/rand"
	"fmt"
	"net/http"
	"os"
	"os/exec"
	"strings"
	"testing"

	"github.com/tidwall/gjson"

	"github.com/pushpipe/pushpipe/engine/config"
	. "github.com/pushpipe/pushpipe/engine/enginetest"
	. "github.com/pushpipe/pushpipe/engine/internal/source/sourcetest"
)

func TestMain(m *testing.M) { Main(m) }

// usersServer has a stream for each of two users.
func usersServer(newUser func() Stream) Server {
	server := Server{Stream: newUser(), Retention: Always, Other: new(newUser())}
	for _, suffix := range []string{"/", "/stream"} {
		alias := server.Source
		alias.URL += suffix
		server.Aliases = append(server.Aliases, alias)
	}
	return server
}

func TestSuiteGotify(t *testing.T) {
	RunSuite(t, func(t *testing.T) Server {
		return usersServer(func() Stream {
			standIn := newGotify(t)
			return Stream{
				Source:  config.Source{Kind: config.Gotify, URL: standIn.URL, Token: "gtfyc.client"},
				Publish: func(text string) { standIn.publish(text) },
			}
		})
	})
}

func TestSuiteOnRealGotify(t *testing.T) {
	port := FreePort(t)
	cmd := exec.CommandContext(t.Context(), Program(t, "gotify"))
	cmd.Dir = TempDir(t)
	cmd.Env = append(os.Environ(), "GOTIFY_SERVER_LISTENADDR=127.0.0.1", "GOTIFY_SERVER_PORT="+port, "GOTIFY_PASSSTRENGTH=4",
		"GOTIFY_DEFAULTUSER_NAME=admin", "GOTIFY_DEFAULTUSER_PASS=secret")
	StartProgram(t, cmd, port)
	address := "http://127.0.0.1:" + port
	RunSuite(t, func(t *testing.T) Server {
		post := func(user, path, body string) (token string) {
			return gjson.Get(Request(t, http.MethodPost, strings.Replace(address, "://", "://"+user+":secret@", 1)+path, body), "token").Str
		}
		return usersServer(func() Stream {
			user := rand.Text()
			post("admin", "/user", fmt.Sprintf(`{"name":%q,"pass":"secret"}`, user))
			app := post(user, "/application", `{"name":"mail"}`)
			return Stream{
				Source: config.Source{Kind: config.Gotify, URL: address, Token: post(user, "/client", `{"name":"desk"}`)},
				Publish: func(text string) {
					Request(t, http.MethodPost, address+"/message?token="+app, fmt.Sprintf(`{"message":%q}`, text))
				},
			}
		})
	})
}
