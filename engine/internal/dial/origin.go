package dial

import (
	"cmp"
	"context"
	"crypto/sha256"
	"errors"
	"fmt"
	"net/url"
	"sync"
)

// Servers made for browsers refuse a handshake that has no Origin: Rails with 404, and Django
// Channels with 403. Others refuse one that has it. So a refused handshake is tried the other way.
//
// A 403 may also be a failed login. After this many attempts that were denied both ways,
// each attempt makes one request, and the two ways take turns.
const maxDoubleDenials = 2

// originState is what a source's earlier attempts have shown.
type originState struct {
	send    bool // in the next request
	denials int  // attempts in a row
}

// originStates outlives the dialers, which are made for each attempt.
var originStates = struct {
	sync.Mutex
	bySource map[[sha256.Size]byte]originState
}{bySource: map[[sha256.Size]byte]originState{}}

// originKey changes with the login, so that a corrected one is tried both ways at once.
func (d *Dialer) originKey() [sha256.Size]byte {
	s := d.Source
	if len(s.TokenCommand) > 0 { // it may print another each time
		s.Token, s.Password = "", ""
	}
	return sha256.Sum256(fmt.Appendf(nil, "%q", []string{s.Name, s.URL, s.User, s.Token, s.Password, fmt.Sprint(s.Headers)}))
}

func (d *Dialer) handshakeWithOrigin(ctx context.Context, target *url.URL) (*Socket, error) {
	if _, own := d.header()["Origin"]; own {
		return d.handshake(ctx, target, d.header())
	}
	try := func(send bool) (*Socket, error) {
		header := d.header()
		if send {
			header.Set("Origin", target.Scheme+"://"+cmp.Or(header.Get("Host"), target.Host))
		}
		return d.handshake(ctx, target, header)
	}
	key := d.originKey()
	originStates.Lock()
	state := originStates.bySource[key]
	originStates.Unlock()

	socket, err := try(state.send)
	denied := errors.Is(err, ErrForbidden)
	switch {
	case denied && state.denials >= maxDoubleDenials:
		state.send = !state.send
	case denied || errors.Is(err, ErrNotThere):
		socket, err = try(!state.send)
		if err == nil {
			state.send = !state.send
		}
	}
	if err == nil {
		state.denials = 0
	} else if denied || errors.Is(err, ErrForbidden) {
		state.denials++
	}

	originStates.Lock()
	defer originStates.Unlock()
	if state == (originState{}) {
		delete(originStates.bySource, key)
	} else {
		originStates.bySource[key] = state
	}
	return socket, err
}
