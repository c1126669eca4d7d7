package feed

import (
	"context"
	"encoding/json"
	"fmt"

	"github.com/pushpipe/pushpipe/engine/internal/pipe"
	"github.com/pushpipe/pushpipe/store"
)

// temporary is stored as the WhenClosed of a subscription that ends with its connection.
const temporary = "temporary"

// stored returns WhenClosed and Launch as the store keeps them.
func (s Start) stored() (whenClosed, command string) {
	if len(s.Launch) > 0 {
		encoded, _ := json.Marshal(s.Launch) // has a JSON form
		command = string(encoded)
	}
	switch {
	case s.Temporary:
		return temporary, ""
	case s.WhenClosed == pipe.Wait:
		return "", command
	}
	return s.WhenClosed, command
}

// Command is how the product is started, if it has said.
func (s State) Command() (command []string) {
	_ = json.Unmarshal([]byte(s.Launch), &command) // it may have none
	return command
}

func (f *Feed) markShown(ctx context.Context, page []store.Message) error {
	if len(page) == 0 {
		return nil
	}
	outcomes, err := f.registry.db.Announcements(ctx, page[0].Seq, page[len(page)-1].Seq)
	for i := range page {
		page[i].Shown = outcomes[page[i].Seq].Shown()
	}
	return err
}

// endIfTemporary removes a temporary subscription. Its last state stays in memory,
// so that the messages it acknowledged are not shown as notifications afterwards.
func (r *Registry) endIfTemporary(s *slot) {
	const remembered = 64
	r.mu.Lock()
	last := State{Subscription: s.Subscription}
	r.mu.Unlock()
	if last.WhenClosed != temporary || r.db.Forget(context.Background(), last.Product) != nil {
		return
	}
	r.mu.Lock()
	defer r.mu.Unlock()
	s.ID, s.unsaved = 0, false
	r.ended = append(r.ended[max(len(r.ended)+1-remembered, 0):], last)
}

// Claim says who tells the user of a message.
type Claim struct {
	Taken bool           // a product does, or will when it is back
	For   *store.Product // the hub does, for this closed product
}

// Claims is the subscriptions at one moment, by app.
type Claims map[string][]State

// Claims returns the subscriptions as they are now.
func (r *Registry) Claims() Claims {
	states := r.States()
	r.mu.Lock()
	states = append(states, r.ended...)
	r.mu.Unlock()
	claims := Claims{}
	for _, s := range states {
		claims[s.App] = append(claims[s.App], s)
	}
	return claims
}

// Of says who tells the user of the message with this key and seq.
func (c Claims) Of(key store.Key, seq int64) (claim Claim) {
	for _, s := range c[key.App] {
		switch {
		case !s.Takes(key):
		case s.Held || seq <= s.Acked:
			claim.Taken = true
		case s.WhenClosed == pipe.Notify:
			return Claim{For: &s.Product}
		case s.WhenClosed != pipe.Release && s.WhenClosed != temporary:
			claim.Taken = true
		}
	}
	return claim
}

// WithClaims runs use while no product can subscribe.
func (r *Registry) WithClaims(use func(Claims) error) error {
	r.subscribing.Lock()
	defer r.subscribing.Unlock()
	return use(r.Claims())
}

// AllowLaunch says whether the hub may start a product.
func (r *Registry) AllowLaunch(p store.Product, allowed bool) error {
	r.mu.Lock()
	defer r.mu.Unlock()
	s := r.slots[p]
	if s == nil || s.ID == 0 {
		return fmt.Errorf("the subscription was %w", store.ErrNotFound)
	}
	s.LaunchOff = !allowed
	r.markUnsaved(s)
	return nil
}
