package client

import (
	"encoding/json"

	"github.com/pushpipe/pushpipe/engine/internal/pipe"
)

// The values of [State.State].
const (
	Connected = pipe.Connected // messages can arrive
	Offline   = pipe.Offline   // the hub keeps trying
	Refused   = pipe.Refused   // the backend said no to the login: sign in with a new token
	SignedOut = pipe.SignedOut
)

// State says how a source is doing, or one of its accounts.
type State struct {
	Source  string `json:"source"`
	Account string `json:"account"` // empty for the source itself
	State   string `json:"state"`
}

// Open is a click on a notification that the hub showed.
type Open struct {
	Seq int64 `json:"of"` // of the message
	// ActivationToken lets the product take the focus, on desktops that ask for one.
	ActivationToken string `json:"activation_token"`
}

func dispatch[Event State | Open](line []byte, handle func(Event)) {
	var event Event
	if handle != nil && json.Unmarshal(line, &event) == nil {
		handle(event)
	}
}
