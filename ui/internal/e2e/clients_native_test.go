package e2e

import (
	"os"
	"os/exec"
	"runtime"
	"testing"

	"github.com/stretchr/testify/require"

	. "github.com/pushpipe/pushpipe/engine/enginetest"
)

func TestClientCpp(t *testing.T) {
	if runtime.GOOS != "windows" { // there, make test-windows has built it
		cmake, dir := Tool(t, "cmake"), t.TempDir()
		source := projectPath(t, "ui/internal/e2e/testdata/clients/cpp")
		for _, args := range [][]string{{"-S", source, "-B", dir, "-DCMAKE_RUNTIME_OUTPUT_DIRECTORY=" + binaries}, {"--build", dir}} {
			out, err := exec.CommandContext(t.Context(), cmake, args...).CombinedOutput()
			require.NoError(t, err, "%s", out)
		}
	}
	testClient(t, Tool(t, program("client-cpp")))
}

func TestClientDotnet(t *testing.T) {
	product := os.Getenv("PUSHPIPE_TEST_DOTNET")
	if product == "" {
		t.Skip("make test-dotnet builds the product and runs this")
	}
	testClient(t, Tool(t, "dotnet"), product)
}
