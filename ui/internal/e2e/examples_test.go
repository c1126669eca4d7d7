package e2e

import (
	"path/filepath"
	"runtime"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	. "github.com/pushpipe/pushpipe/engine/enginetest"
)

func TestExampleProducts(t *testing.T) {
	examples := filepath.Join(project, "docs", "examples")
	for name, command := range map[string]func(*shell) []string{
		"Python": func(sh *shell) []string {
			return []string{Tool(sh.t, "python3"), filepath.Join(examples, "product.py")}
		},
		"Node.js": func(sh *shell) []string { return []string{Tool(sh.t, "node"), filepath.Join(examples, "product.js")} },
		"C++": func(sh *shell) []string {
			if runtime.GOOS != "windows" { // there, make test-windows has built it
				sh.command(Tool(sh.t, "c++"), "-std=c++17", "-Wall", "-Werror", filepath.Join(examples, "product.cpp"), "-o", program("product")).start().succeeds()
			}
			return []string{Tool(sh.t, program("product"))}
		},
	} {
		t.Run(name, func(t *testing.T) {
			backend := NewBackend(t)
			sh := newShell(t, backend.Source("ack = true"))
			args := append(command(sh), "mail")
			start := func() *process { return sh.command(args[0], args[1:]...).start() }
			deliver := func(frame string) {
				conn := backend.Accept()
				conn.Send(frame)
				conn.Acks(1)
				Await(t, "the ack", func() bool { r := sh.report(); return len(r.Products) == 1 && r.Products[0].Owed == 0 })
			}
			// Under Wine a product that waits for the hub could be the pipe's first client.
			var product *process
			if Wine {
				sh.serve()
				product = start()
			} else {
				product = start()
				sh.serve()
			}
			deliver(`{"appname":"mail","msgid":1,"title":"完成 🎉","odd":1e999}`)
			if Wine {
				sh.run("reconnect")
			} else {
				sh.run("quit")
				sh.serve()
			}
			deliver(`{"appname":"mail","msgid":2,"title":"a\nb","body":"` + strings.Repeat("长", 1e5) + `"}`)
			product.prints("b\"")
			product.kill()
			require.Equal(t, "1 \"完成 🎉\"\n2 \"a\\nb\"\n", strings.ReplaceAll(product.stdout.String(), "\r", ""))
		})
	}
}
