package e2e

import (
	"path/filepath"
	"strings"
	"testing"

	. "github.com/pushpipe/pushpipe/engine/enginetest"
)

func TestClientNode(t *testing.T) {
	testClient(t, nodeProgram(t), projectPath(t, "ui/internal/e2e/testdata/clients/product.mjs"))
}

func TestClientPython(t *testing.T) {
	testClient(t, pythonProduct(t, "sync")...)
}

// The two iterators share all but their loop.
func TestClientPythonAsyncio(t *testing.T) {
	runClientScenarios(t, pythonProduct(t, "asyncio"), map[string]func(*clientRig){
		"reconnects":              reconnects,
		"acks what is finished":   acksWhatIsFinished,
		"gets states and a click": getsStatesAndClicks,
	})
}

func pythonProduct(t *testing.T, style string) []string {
	return []string{pythonProgram(t), projectPath(t, "ui/internal/e2e/testdata/clients/product.py"), style}
}

func projectPath(t testing.TB, path string) string {
	return Must(filepath.Abs(filepath.Join(project, path)))(t)
}

// Under Wine, make test-windows has put Windows' own Node.js and Python among the binaries, if it could.
func nodeProgram(t testing.TB) string {
	if Wine {
		t.Setenv("NODE_SKIP_PLATFORM_CHECK", "1")
		return Tool(t, program("scripts/node"))
	}
	return Tool(t, "node")
}

// pythonProgram also lets Python find the library.
func pythonProgram(t testing.TB) string {
	t.Setenv("PYTHONPATH", projectPath(t, "engine/client/python"))
	t.Setenv("PYTHONDONTWRITEBYTECODE", "1")
	t.Setenv("PYTHONUTF8", "1")
	if Wine {
		return Tool(t, program("scripts/python"))
	}
	// The one on the PATH can be a version manager's script, which needs the PATH.
	ask := newShell(t, "").command(Tool(t, "python3"), "-c", "import sys; print(sys.executable)")
	return strings.TrimSpace(ask.start().succeeds())
}
