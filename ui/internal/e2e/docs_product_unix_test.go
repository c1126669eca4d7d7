//go:build unix

package e2e

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	. "github.com/pushpipe/pushpipe/engine/enginetest"
)

func TestTheManualsProductSignsIn(t *testing.T) {
	page, backend := manualPage(t, "docs/products.md"), NewBackend(t)
	config, _, _ := strings.Cut(samples("toml", page)[0], "receipts")
	sh := newShell(t, strings.ReplaceAll(config, "wss://push.example.com", "ws"+strings.TrimPrefix(backend.URL, "http")))
	imports, _, _ := strings.Cut(samples("go", page)[0], "func main")
	program := imports + "func main() {\nctx, token := context.Background(), \"secret\"\n" + samples("go", page)[1] + "}\n"
	dir := TempDir(t)
	require.NoError(t, os.WriteFile(filepath.Join(dir, "main.go"), []byte(program), 0o600))
	sh.command(Tool(t, "go"), "build", "-o", filepath.Join(dir, "product"), filepath.Join(dir, "main.go")).start().succeeds()

	sh.serve()
	product := sh.command(filepath.Join(dir, "product")).start()
	backend.Accept().Send(`{"appname":"mail","msgid":"1","title":"Hello"}`)
	product.prints("office is connected\n")
	product.prints("Hello\n")
}
