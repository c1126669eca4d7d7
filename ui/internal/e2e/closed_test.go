package e2e

import (
	"encoding/json"
	"fmt"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/pushpipe/pushpipe/engine"
	. "github.com/pushpipe/pushpipe/engine/enginetest"
	"github.com/pushpipe/pushpipe/store"
)

func launchField(command ...string) string {
	encoded, _ := json.Marshal(command)
	return `"launch":` + string(encoded)
}

func launching(app string, command ...string) string {
	return fmt.Sprintf(`"appname":%q,"when_closed":"launch",%s`, app, launchField(command...))
}

func (s *shell) awaitProduct(what string, ready func(engine.ProductStatus) bool) {
	s.t.Helper()
	Await(s.t, what, func() bool { return slices.ContainsFunc(s.report().Products, ready) })
}

func (s *shell) closedProduct(fields string) {
	s.t.Helper()
	Subscribe(s.t, s.home.Address, fields).Drop()
	Await(s.t, "it to be closed", func() bool {
		return !slices.ContainsFunc(s.report().Products, func(p engine.ProductStatus) bool { return p.Connected })
	})
}

func TestAClosedProductIsStartedOnceForABurstAndOutlivesTheHub(t *testing.T) {
	backend := NewBackend(t)
	sh := newShell(t, backend.Source(""))
	hub := sh.serve()
	sh.closedProduct(launching("mail", sh.pushpipe, "listen", "mail", "--count", "51"))
	backend.Accept().Send(Frames("mail", 1, 50)...)
	sh.awaitProduct("the product to take them", func(p engine.ProductStatus) bool { return p.Connected && p.Acked == 50 })
	sh.run("quit")
	hub.succeeds()
	require.Equal(t, 1, strings.Count(hub.stderr.String(), "started a product"))

	sh.serve()
	sh.awaitProduct("it to come back by itself", func(p engine.ProductStatus) bool { return p.Connected })
	sh.run("send", "mail")
	sh.awaitProduct("its end", func(p engine.ProductStatus) bool { return !p.Connected })
}

func TestAProductThatCrashesBeforeItsAckIsStartedAgainAndToldOf(t *testing.T) {
	t.Parallel()
	sh := newShell(t, "")
	sh.serve()
	for app, command := range map[string][]string{"mail": {sh.pushpipe, "listen", "mail", "--count", "1"}, "broken": {sh.pushpipe, "address"}} {
		p := Subscribe(t, sh.home.Address, launching(app, command...))
		sh.run("send", app)
		p.Next()
		p.Drop()
	}
	sh.awaitProduct("the ack", func(p engine.ProductStatus) bool { return p.App == "mail" && p.Owed == 0 && !p.Connected })
	Await(t, "the cause", func() bool {
		return strings.Contains(sh.run("product", "list"), "broken: The product ended before it acknowledged")
	})
}

func TestAProductThatDoesNotStartIsToldOfAndCanBeTurnedOff(t *testing.T) {
	t.Parallel()
	sh := newShell(t, "")
	hub := sh.serve()
	sh.closedProduct(launching("gone", filepath.Join(sh.home.Dir, "missing")))
	sh.closedProduct(launching("lazy", sh.pushpipe, "address"))
	sh.closedProduct(launching("off", sh.pushpipe, "address"))
	require.NoError(t, engine.OpAllowLaunch.Do(t.Context(), engine.Remote{Home: sh.home}, engine.AllowLaunchArgs{Product: store.Product{App: "off"}}))
	for _, app := range []string{"off", "gone", "lazy", "lazy"} {
		sh.run("send", app)
	}
	Await(t, "both causes", func() bool {
		list := sh.run("product", "list")
		return strings.Contains(list, "gone: The product cannot be started") && strings.Contains(list, "lazy: The product was started, and did not take")
	})
	require.Contains(t, hub.stderr.String(), "appname=lazy")
	require.NotContains(t, hub.stderr.String(), "appname=off")

	p := Dial(t, sh.home.Address)
	p.Say(`{"op":"subscribe","appname":"a","when_closed":"launch"}`)
	require.Contains(t, p.Line(), "bad_request")
}

func TestATemporaryListenLeavesNothingAndTakesNothingFromOthers(t *testing.T) {
	sh := newShell(t, "")
	hub := sh.serve()
	sh.run("send", "mail", "--msgid", "a")
	for range 2 {
		require.Equal(t, []string{"a"}, field(sh.run("listen", "mail", "--temporary", "--count", "1"), "msgid"))
	}
	Await(t, "it to go", func() bool { return len(sh.report().Products) == 0 })

	Subscribe(t, sh.home.Address, `"appname":"mail","temporary":true`)
	hub.kill()
	sh.serve()
	require.Empty(t, sh.report().Products, "nor does a crash leave one")
}

func TestACrashRightAfterAFirstSubscribeKeepsWhatTheProductAskedFor(t *testing.T) {
	sh := newShell(t, "")
	hub := sh.serve()
	Subscribe(t, sh.home.Address, `"appname":"other"`) // the hub has just saved, so its next periodic save is not due
	Subscribe(t, sh.home.Address, `"appname":"mail","when_closed":"notify"`)
	hub.kill()
	sh.serve()
	mail := sh.report().Products[0]
	require.Equal(t, [2]string{"mail", "notify"}, [2]string{mail.App, mail.WhenClosed})
}
