//go:build unix

package e2e

import (
	"io/fs"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/gorilla/websocket"
	"github.com/stretchr/testify/require"

	"github.com/pushpipe/pushpipe/engine/config"
	. "github.com/pushpipe/pushpipe/engine/enginetest"
)

// projectFiles returns the text of each file whose name ends so, by path.
func projectFiles(t *testing.T, suffix string) map[string]string {
	t.Helper()
	files := map[string]string{}
	require.NoError(t, filepath.WalkDir(project, func(path string, entry fs.DirEntry, err error) error {
		if err == nil && entry.IsDir() && path != project && entry.Name()[0] == '.' {
			return filepath.SkipDir
		}
		if strings.HasSuffix(path, suffix) {
			files[path] = string(Must(os.ReadFile(path))(t))
		}
		return err
	}))
	return files
}

func captures(pattern, text string) (all []string) {
	for _, match := range regexp.MustCompile(pattern).FindAllStringSubmatch(text, -1) {
		all = append(all, match[1])
	}
	return all
}

func samples(language, page string) []string { return captures("(?s)```"+language+"\n(.*?)```", page) }

func manualPage(t *testing.T, path string) string {
	t.Helper()
	return string(Must(os.ReadFile(filepath.Join(project, path)))(t))
}

func TestTheManualsConfigsLinksAndTestNamesAreReal(t *testing.T) {
	var tests strings.Builder
	for _, code := range projectFiles(t, "_test.go") {
		tests.WriteString(code)
	}
	configs := 0
	for path, page := range projectFiles(t, ".md") {
		for _, sample := range samples("toml", page) {
			_, err := config.Parse([]byte(sample))
			require.NoError(t, err, path)
			configs++
		}
		for _, target := range captures(`\]\(([^)#:]+)[)#]`, page) {
			require.FileExists(t, filepath.Join(filepath.Dir(path), target), path)
		}
		for _, name := range captures("`(Test\\w+)`", page) {
			declaration := "func " + name + "("
			if name == "TestSuite" { // the manual's name for every kind's run of the shared suite
				declaration = "func " + name
			}
			require.True(t, strings.Contains(tests.String(), declaration), "%s names %s", path, name)
		}
	}
	require.NotZero(t, configs)
}

func TestTheCommandsOfTheREADME(t *testing.T) {
	blocks, backend, sh := samples("sh", manualPage(t, "README.md")), NewBackend(t), newShell(t, "")
	// Running these would run this test again. TestDemo has what the first one prints.
	require.Equal(t, []string{"demo", "test"}, captures(`(?m)^make (\w+)`, blocks[0]))
	require.Regexp(t, `(?s)pushpipe demo\n.*go test `, sh.command(Tool(t, "make"), "--dry-run", "-C", project, "demo", "test").start().succeeds())

	t.Cleanup(func() { sh.start("quit").status() })
	setUp := sh.command("sh", "-ec", strings.ReplaceAll(blocks[1], "https://ntfy.example.com", backend.URL)).start()
	backend.Accept().Send(`{"event":"message","id":"a","topic":"backups","message":"Backup finished"}`)
	require.Regexp(t, `^{"type":"message".*"body":"Backup finished".*\nSEQ .*\n1 .* Backup finished\n$`, setUp.succeeds())
}

func TestTheREADMEConnectsATeamsBackend(t *testing.T) {
	backend := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		conn, err := new(websocket.Upgrader).Upgrade(w, r, nil)
		if err != nil {
			return
		}
		defer conn.Close()
		err = conn.WriteMessage(websocket.TextMessage, []byte(`{"data":{"id":7,"app":"mail","message":"Lunch?"}}`))
		for err == nil {
			_, _, err = conn.NextReader()
		}
	}))
	t.Cleanup(backend.Close)
	sh := newShell(t, "")
	t.Cleanup(func() { sh.start("quit").status() })

	commands := strings.ReplaceAll(samples("sh", manualPage(t, "README.md"))[2], "https://push.example.com", backend.URL)
	printed := sh.command("sh", "-ec", commands).start().succeeds()
	require.Regexp(t, `\n{"type":"message".*"appname":"mail".*"msgid":"7".*"body":"Lunch\?"`, printed)
}

func TestTheManualsGoProductAsAModuleOfItsOwn(t *testing.T) {
	sh, dir := newShell(t, ""), TempDir(t)
	require.NoError(t, os.WriteFile(filepath.Join(dir, "main.go"), []byte(samples("go", manualPage(t, "docs/products.md"))[0]), 0o600))
	build := sh.command("sh", "-ec", `go mod init myproduct; go mod edit -replace "github.com/pushpipe/pushpipe=$0"; go build -mod=mod`,
		Must(filepath.Abs(project))(t))
	build.Dir = dir
	build.start().succeeds()
	sh.serve()
	sh.run("send", "mail", "--title", "Hello")
	sh.command(filepath.Join(dir, "myproduct")).start().prints("1 Hello\n")
}
