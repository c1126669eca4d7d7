package e2e

import (
	"testing"

	"github.com/stretchr/testify/require"
	"github.com/tidwall/gjson"

	. "github.com/pushpipe/pushpipe/engine/enginetest"
)

func TestSourceTestShowsTheFramesAndAppliesWhatItProposes(t *testing.T) {
	backend, sh := NewBackend(t), newShell(t, "")
	sh.run("source", "add", "shop", "--url", backend.URL+"?key=hush-key", "--on", `{"op":"hi"} => {"op":"join"}`)
	test := sh.start("source", "test", "shop", "--apply")
	backend.Accept().Send(`{"op":"hi"}`, `{"push":{"id":7,"text":"Parcel \u001b[2J"}}`)
	shown := test.succeeds()
	for _, line := range []string{`← {"op":"hi"}`, `→ {"op":"join"}`, "rejected: It has no msgid", "push.id"} {
		require.Contains(t, shown, line)
	}

	test = sh.start("source", "test", "shop")
	backend.Accept().Send(`{"push":{"id":7,"text":"Parcel \u001b[2J"}}`)
	require.Regexp(t, "message: shop, id 7: Parcel *\nshop: ok\n$", test.succeeds())

	listed := sh.run("source", "list", "--json")
	require.Equal(t, "shop", gjson.Get(listed, "0.name").Str)
	require.NotContains(t, listed, "hush")
	sh.serve()
	sh.run("send", "mail")
	sh.run("listen", "mail", "--count", "1")
	require.Equal(t, "mail", gjson.Get(sh.run("product", "list", "--json"), "0.appname").Str)
}
