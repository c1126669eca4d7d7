package engine_test

import (
	"fmt"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/pushpipe/pushpipe/engine"
	"github.com/pushpipe/pushpipe/engine/client"
	. "github.com/pushpipe/pushpipe/engine/enginetest"
	"github.com/pushpipe/pushpipe/store"
)

// awaitState reads up to a state line, past any "offline" on the way.
func awaitState(t *testing.T, p *Product, fields string) {
	t.Helper()
	want := `{"type":"state",` + fields + "}\n"
	for line := p.Line(); line != want; line = p.Line() {
		require.Contains(t, line, `"state":"offline"`, "want %s", want)
	}
}

func TestOnlyAProductThatAsksHearsOfStatesAndClicks(t *testing.T) {
	t.Parallel()
	backend := NewBackend(t)
	hub := Hub(t, backend.Source(""))
	source := fmt.Sprintf(`"source":%q,`, hub.Status().Sources[0].Name)
	conn := backend.Accept()
	released := Subscribe(t, hub.Home().Address, `"appname":"mail","name":"released"`)
	p := Subscribe(t, hub.Home().Address, `"appname":"mail","events":true`)
	awaitState(t, p, source+`"state":"connected"`)

	conn.Send(Frame("mail", "1"))
	seq := p.Next().Seq
	require.True(t, Must(engine.OpOpenInProduct.Call(t.Context(), hub, engine.OpenInProductArgs{Seq: seq}))(t))
	require.Equal(t, `{"type":"open","of":1}`+"\n", p.Line())

	Replace(t, hub.Home().Config, "[settings]\n")
	awaitState(t, p, source+`"state":"offline"`)
	Send(t, hub, Frame("mail", "2"))
	require.Contains(t, released.Line(), `"msgid":"1"`)
	require.Contains(t, released.Line(), `"msgid":"2"`)
}

func TestARefusedLoginIsAStateOfItsOwn(t *testing.T) {
	t.Parallel()
	backend := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) { w.WriteHeader(http.StatusUnauthorized) }))
	t.Cleanup(backend.Close)
	hub := Hub(t, Source("websocket", "ws"+strings.TrimPrefix(backend.URL, "http"), ""))
	p := Subscribe(t, hub.Home().Address, `"appname":"mail","events":true`)
	awaitState(t, p, fmt.Sprintf(`"source":%q,"state":"refused"`, hub.Status().Sources[0].Name))
}

func TestAProductHearsOfTheAccountsThatItsUIDTakes(t *testing.T) {
	t.Parallel()
	backend := NewBackend(t)
	hub := Hub(t, backend.Source("accounts = true"))
	name := hub.Status().Sources[0].Name
	state := func(account, state string) string {
		return fmt.Sprintf(`"source":%q,"account":%q,"state":%q`, name, account, state)
	}
	options := client.Options{Address: hub.Home().Address}
	alice := Subscribe(t, options.Address, `"appname":"mail","uid":"alice","events":true`)
	bob := Subscribe(t, options.Address, `"appname":"mail","uid":"bob","events":true`)
	awaitState(t, alice, state("alice", "signed_out"))
	awaitState(t, bob, state("bob", "signed_out"))

	require.ErrorContains(t, client.SignIn(t.Context(), options, "nowhere", "alice", "secret"), "No source has this name")
	require.NoError(t, client.SignIn(t.Context(), options, name, "alice", "secret"))
	backend.Accept()
	awaitState(t, alice, state("alice", "connected"))
	all := Subscribe(t, options.Address, `"appname":"mail","events":true`)
	awaitState(t, all, state("alice", "connected"))
	awaitState(t, all, fmt.Sprintf(`"source":%q,"state":"connected"`, name))

	require.NoError(t, client.SignOut(t.Context(), options, name, "alice", true))
	awaitState(t, alice, state("alice", "signed_out"))
	for line := ""; !strings.Contains(line, state("alice", "signed_out")); {
		line = all.Line()
	}
	Send(t, hub, Frame("mail", "1"))
	require.Contains(t, bob.Line(), `"msgid":"1"`, "bob hears nothing of alice")
}

func TestAClickWaitsForItsProductAndFollowsItsMessage(t *testing.T) {
	t.Parallel()
	hub := Hub(t, "")
	const alice = `"appname":"mail","uid":"alice","events":true`
	Subscribe(t, hub.Home().Address, alice).Drop()
	bob := Subscribe(t, hub.Home().Address, `"appname":"mail","uid":"bob","events":true`)
	Await(t, "alice's product to close", func() bool { return !products(t, hub)[0].Connected })
	Send(t, hub, `{"appname":"mail","uid":"alice","msgid":"a"}`)
	require.False(t, Must(engine.OpOpenInProduct.Call(t.Context(), hub, engine.OpenInProductArgs{Seq: 1, Token: "t"}))(t))

	p := Subscribe(t, hub.Home().Address, alice)
	require.Contains(t, p.Line(), `"msgid":"a"`)
	require.Equal(t, `{"type":"open","of":1,"activation_token":"t"}`+"\n", p.Line())
	p.Ack(1)
	p.Drop()
	p = Subscribe(t, hub.Home().Address, alice)
	Send(t, hub, Frame("mail", "all"))
	require.Contains(t, p.Line(), `"msgid":"all"`, "a click comes once")
	require.Contains(t, bob.Line(), `"msgid":"all"`, "and not to another uid")
}

func TestAProductSetsAMessageAside(t *testing.T) {
	t.Parallel()
	hub := Hub(t, "")
	mail := store.Product{App: "mail"}
	Send(t, hub, Frame("chat", "other"), Frame("mail", "bad"))
	p := Subscribe(t, hub.Home().Address, `"appname":"mail"`)
	setAside := func(reason, kept string) {
		t.Helper()
		seq := p.Next().Seq
		p.Say(fmt.Sprintf(`{"op":"set_aside","seq":%d,"reason":%q}`, seq, reason))
		Await(t, "the ack", func() bool { return products(t, hub)[0].Acked == seq })
		require.Equal(t, []store.Delivery{{Product: mail, Seq: 2, State: store.SetAside, Reason: kept}}, Must(hub.Reader().SetAsides(t.Context(), 9))(t))
	}
	setAside("no such folder", "no such folder")
	require.NoError(t, engine.OpDeliverAgain.Do(t.Context(), hub, engine.DeliverAgainArgs{Product: mail, Seq: 2}))
	setAside(strings.Repeat("长", 2000), strings.Repeat("长", 1365))

	for _, fields := range []string{``, `,"seq":0`, `,"seq":1`, `,"seq":99`} {
		p.Say(`{"op":"set_aside"` + fields + `}`)
		require.Contains(t, p.Line(), `"code":"bad_request"`, fields)
	}
	stranger := Dial(t, hub.Home().Address)
	stranger.Say(`{"op":"set_aside","seq":2}`)
	require.Contains(t, stranger.Line(), "subscribe before set_aside")
}

// A library repeats its last set_aside after a reconnect, since it got no reply.
func TestARepeatedSetAsideDoesNotUndoALaterDelivery(t *testing.T) {
	t.Parallel()
	hub := Hub(t, "")
	const setAside = `{"op":"set_aside","seq":1,"reason":"no such folder"}`
	Send(t, hub, Frame("mail", "bad"))
	p := Subscribe(t, hub.Home().Address, `"appname":"mail"`)
	p.Next()
	p.Say(setAside)
	Await(t, "the ack", func() bool { return products(t, hub)[0].Acked == 1 })
	require.NoError(t, engine.OpDeliverAgain.Do(t.Context(), hub, engine.DeliverAgainArgs{Product: store.Product{App: "mail"}, Seq: 1}))
	again := p.Next().Seq

	p.Say(setAside)
	p.Ack(again)
	Await(t, "the second ack", func() bool { return products(t, hub)[0].Acked == again })
	require.Empty(t, Must(hub.Reader().SetAsides(t.Context(), 9))(t))
}
