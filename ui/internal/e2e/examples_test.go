package e2e

import (
	"os"
	"path/filepath"
	"runtime"
	"testing"

	"github.com/stretchr/testify/require"

	. "github.com/pushpipe/pushpipe/engine/enginetest"
)

func TestExampleProducts(t *testing.T) {
	examples := projectPath(t, "docs/examples")
	for name, command := range map[string]func(*shell) []string{
		"Python": func(sh *shell) []string {
			return []string{pythonProgram(sh.t), filepath.Join(examples, "product.py")}
		},
		"Node.js": func(sh *shell) []string {
			modules := TempDir(sh.t)
			require.NoError(sh.t, os.CopyFS(filepath.Join(modules, "pushpipe"), os.DirFS(projectPath(sh.t, "engine/client/node"))))
			sh.env = append(sh.env, "NODE_PATH="+modules)
			return []string{nodeProgram(sh.t), filepath.Join(examples, "product.js")}
		},
		"C++": func(sh *shell) []string {
			if runtime.GOOS != "windows" { // there, make test-windows has built it
				sh.command(Tool(sh.t, "c++"), "-std=c++17", "-Wall", "-Werror", "-pthread", "-I", projectPath(sh.t, "engine/client/cpp/include"),
					filepath.Join(examples, "product.cpp"), "-o", program("product")).start().succeeds()
			}
			return []string{Tool(sh.t, program("product"))}
		},
	} {
		t.Run(name, func(t *testing.T) {
			sh := newShell(t, "")
			args := append(command(sh), "mail")
			sh.serve()
			sh.run("send", "mail", "--title", "完成 🎉")
			sh.command(args[0], args[1:]...).start().prints("完成 🎉")
			Await(t, "the ack", func() bool { r := sh.report(); return len(r.Products) == 1 && r.Products[0].Owed == 0 })
		})
	}
}
