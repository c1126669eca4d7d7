package e2e

import (
	"fmt"
	"io"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/godbus/dbus/v5"
	"github.com/stretchr/testify/require"

	"github.com/pushpipe/pushpipe/engine"
	. "github.com/pushpipe/pushpipe/engine/enginetest"
)

// secrets lists the items that pushpipe has in the keyring.
func (d *desktop) secrets() (items []dbus.ObjectPath) {
	d.t.Helper()
	login := d.bus.Object("org.freedesktop.secrets", "/org/freedesktop/secrets/collection/login")
	require.NoError(d.t, login.Call("org.freedesktop.Secret.Collection.SearchItems", 0, map[string]string{"service": "pushpipe"}).Store(&items))
	return items
}

// One desktop serves for the keyring and the clicks, since it is slow to start.
func TestASignedInProductOnTheDesktop(t *testing.T) {
	var receipts output
	receiver := httptest.NewServer(http.HandlerFunc(func(_ http.ResponseWriter, request *http.Request) {
		_, _ = io.Copy(&receipts, request.Body)
	}))
	t.Cleanup(receiver.Close)
	backend := NewBackend(t)
	d := newDesktop(t, backend.Source(fmt.Sprintf("accounts = true\nreceipts = %q\n", receiver.URL))+"[settings]\nnotify = { mail = 'always' }\n")
	d.startKeyring()
	d.startPanel()

	hub := d.serve()
	d.run("sign-in", "office", "alice", "--token", "hush")
	backend.Accept()
	require.Len(t, d.secrets(), 1)
	logins := filepath.Join(filepath.Dir(d.home.Config), "accounts.json")
	require.NotContains(t, string(Must(os.ReadFile(logins))(t)), "hush")
	d.run("quit")
	hub.succeeds()
	d.launch("--hidden")
	conn := backend.Accept()
	require.Equal(t, "Bearer hush", conn.Request.Header.Get("Authorization"), "the keyring has kept it")

	// The command only leaves a trace of each start. The test then plays the product.
	trace := filepath.Join(TempDir(t), "starts")
	starts := func() int {
		text, _ := os.ReadFile(trace) // missing until the first
		return strings.Count(string(text), "\n")
	}
	fields := func(whenClosed string) string {
		return fmt.Sprintf(`"appname":"mail","uid":"alice","events":true,"when_closed":%q,%s`, whenClosed, launchField("sh", "-c", `echo >> "$0"`, trace))
	}
	subscribe := func(whenClosed string) *Product {
		product := Subscribe(t, d.home.Address, fields(whenClosed))
		require.Contains(t, product.Line(), `"state":"connected"`)
		return product
	}
	show := func(msgid string) {
		conn.Send(fmt.Sprintf(`{"appname":"mail","msgid":%q,"title":%[1]q}`, msgid))
		d.awaitToast("mail · " + msgid)
	}
	finish := func(product *Product, seq int64) {
		product.Ack(seq)
		d.awaitProduct("the ack", func(p engine.ProductStatus) bool { return p.Acked == seq })
		product.Drop()
		d.awaitProduct("its end", func(p engine.ProductStatus) bool { return !p.Connected })
	}

	product := subscribe("notify")
	show("running")
	require.Equal(t, "running", product.Next().MsgID)
	d.clickToast()
	require.JSONEq(t, `{"type":"open","of":1}`, product.Line())
	finish(product, 1)
	require.Zero(t, starts())

	show("closed")
	d.clickToast()
	Await(t, "the click to start it", func() bool { return starts() == 1 })
	product = subscribe("launch")
	require.Contains(t, product.Line(), `"shown":true`)
	require.JSONEq(t, `{"type":"open","of":2}`, product.Line())

	show("ended")
	require.Equal(t, "ended", product.Next().MsgID)
	finish(product, 3)
	d.clickToast()
	Await(t, "the click to start it again", func() bool { return starts() == 2 })
	require.JSONEq(t, `{"type":"open","of":3}`, subscribe("launch").Line())
	require.Empty(t, d.windows(), "no window is open or on its way")

	for _, msgid := range []string{"running", "closed", "ended"} {
		for _, event := range []string{"delivered", "shown", "clicked"} {
			receipt := fmt.Sprintf(`"uid":"alice","msgid":%q,"event":%q`, msgid, event)
			Await(t, receipt, func() bool { return strings.Contains(receipts.String(), receipt) })
		}
	}

	d.run("sign-out", "office", "alice")
	require.Empty(t, d.secrets())
	require.NoFileExists(t, logins)
}
