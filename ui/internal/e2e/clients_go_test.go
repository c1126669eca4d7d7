package e2e

import (
	"runtime"
	"testing"

	"github.com/stretchr/testify/require"

	. "github.com/pushpipe/pushpipe/engine/enginetest"
)

func TestClientGo(t *testing.T) {
	if runtime.GOOS != "windows" { // there, make test-windows has built it
		require.NoError(t, build(program("product-go"), "0", "./testdata/clients/go"))
	}
	testClient(t, Tool(t, program("product-go")))
}
