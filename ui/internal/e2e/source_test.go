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
	for _, line := range []string{`← {"op":"hi"}`, `→ {"op":"join"}`, "rejected: It has no msgid", "push.id", "whose id was seen before"} {
		require.Contains(t, shown, line)
	}

	test = sh.start("source", "test", "shop")
	backend.Accept().Send(`{"push":{"id":7,"text":"Parcel \u001b[2J"}}`)
	require.Regexp(t, "message: shop, id 7: Parcel *\nshop: ok, read 1 message. What is sent while pushpipe is away is lost, .*\n$", test.succeeds())

	listed := sh.run("source", "list", "--json")
	require.Equal(t, "shop", gjson.Get(listed, "0.name").Str)
	require.NotContains(t, listed, "hush")
	sh.serve()
	sh.run("send", "mail")
	sh.run("listen", "mail", "--count", "1")
	require.Equal(t, "mail", gjson.Get(sh.run("product", "list", "--json"), "0.appname").Str)
}

func TestAQuietBackendIsMendedFromWhatWasRejectedAlsoWithNoHubRunning(t *testing.T) {
	t.Parallel()
	backend := NewBackend(t)
	sh := newShell(t, backend.Source(""))
	hub := sh.serve()
	backend.Accept().Send(`{"message":"hi"}`, `{"message":"bye"}`, `{"message":"hi"}`)
	Await(t, "the rejections", func() bool { return sh.report().Rejected == 3 })
	sh.run("quit")
	hub.succeeds()

	shown := sh.run("source", "test", "office", "--apply")
	require.Contains(t, shown, `identify = "arrival"`)
	require.Contains(t, shown, "office: connected, but nothing received yet, and all that it sent before was rejected.")
	sh.serve()
	require.Equal(t, []string{"hi", "bye", "hi"}, field(sh.run("listen", "office", "--count", "3"), "body"))
}

func TestAWarningDoesNotFailATest(t *testing.T) {
	t.Parallel()
	sh := newShell(t, NewBackend(t).Source(`hello = '{"since":{{cursor}}}'`))
	test := sh.start("source", "test", "office")
	require.Contains(t, test.succeeds(), "office: ok, connected, but nothing received yet.")
	require.Contains(t, test.stderr.String(), "office: warning: The {{cursor}} that this source sends is always empty")
}
