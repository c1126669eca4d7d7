package setup_test

import (
	"os"
	"testing"

	"fyne.io/fyne/v2"
	"github.com/stretchr/testify/require"
	"github.com/zalando/go-keyring"

	"github.com/pushpipe/pushpipe/engine"
	. "github.com/pushpipe/pushpipe/engine/enginetest"
	"github.com/pushpipe/pushpipe/ui/internal/pages"
	"github.com/pushpipe/pushpipe/ui/internal/window/windowtest"
)

func TestFromTheWelcomePageToAWorkingSource(t *testing.T) {
	keyring.MockInitWithError(keyring.ErrUnsupportedPlatform)
	backend, hub := NewBackend(t), Hub(t, "# typed by hand\n"+windowtest.English)
	u := windowtest.Open(t, hub)
	u.Sees("Welcome to pushpipe", "Try the demo")
	u.Click("Add a source")
	u.Fill("Address", backend.URL)
	u.Tick("More options")
	u.Pick("ntfy")
	u.Click("Continue")
	u.Fill("Name", "office")
	u.Click("Save")
	u.Sees("There is no topic to subscribe to")
	u.Tick("More options")
	u.Pick("WebSocket")
	u.SeesNo("There is no topic")
	u.Tick("More options")
	u.Pick("Token")
	u.Fill("Token", " s3cret ")
	u.Click("Test")
	u.Sees("Waiting for a first message")
	backend.Accept()
	backend.Accept() // a silent one is asked for its kind
	u.Click("Stop the test")
	u.Sees("Connected, but nothing received yet.", "What is sent while pushpipe is away is lost")
	u.Click("Save")
	u.Sees("All that the server sends", "This system has no keyring")
	u.Show(engine.Place{Page: pages.Sources})
	backend.Accept().Send(Frame("mail", "a"), `{"appname":"mail"}`)
	u.Sees("Connected since", "1 new, 0 repeated, 1 rejected")

	u.Click("Edit")
	u.Tick("More options")
	u.Fill("Extra headers", "X-Team: blue")
	u.Click("Save")
	header := backend.Accept().Request.Header
	require.Equal(t, "blue Bearer s3cret", header.Get("X-Team")+" "+header.Get("Authorization"), "an empty field keeps the token")
	require.Contains(t, string(Must(os.ReadFile(hub.Home().Config))(t)), "# typed by hand")

	u.Sees("The backends that messages come from.")
	u.Click("Remove")
	u.Press(fyne.KeyReturn) // Cancel, since the other answer is dangerous
	u.Click("Remove")
	u.Click("Remove")
	u.Sees("No sources")
	u.Show(engine.Place{Page: pages.Rejected})
	u.Sees("It has no msgid", `{"appname":"mail"}`)
}

func TestTheFormFindsTheKindAndAppliesTheMapping(t *testing.T) {
	backend, hub := NewBackend(t), Hub(t, windowtest.English)
	const parcel = `{"data":{"items":[{"id":7,"message":"Parcel"}]}}`
	u := windowtest.Open(t, hub)
	u.Click("Add a source")
	u.Fill("Address", backend.URL)
	u.Click("Continue")
	u.Sees("Set up WebSocket")
	backend.Accept() // the probe for its kind
	u.Fill("Name", "shop")
	u.Click("Test")
	backend.Accept().Send(parcel)
	u.Sees("all that it has sent would be rejected", "This should read it:", "data.items", "whose id was seen before")
	backend.Accept() // one whose frames are no messages is asked for its kind again
	u.Click("Apply")
	backend.Accept().Send(parcel)
	u.Sees("A message: shop, id 7: Parcel", "It works. Messages seen: 1")
	u.Click("Save")
	u.Sees("Send a first message")
	backend.Accept().Send(parcel)
	u.Sees("It works. Messages seen: 1")
}

func TestATestProposesFromTheStoreAndEndsWithItsForm(t *testing.T) {
	backend := NewBackend(t)
	u := windowtest.Open(t, Hub(t, windowtest.English+backend.Source("")))
	backend.Accept().Send(`{"message":"hi"}`)
	u.Show(engine.Place{Page: pages.Sources})
	u.Sees("1 rejected")
	u.Click("Edit")
	u.Click("Test")
	u.Sees("all that it sent before was rejected", "each message with no id is new")
	backend.Accept()
	backend.Accept() // a silent one is asked for its kind

	u.Click("Apply")
	waiting := backend.Accept()
	u.Sees("Waiting for a first message")
	u.Show(engine.Place{Page: pages.Rejected})
	_, _, err := waiting.ReadMessage()
	require.Error(t, err)
}
