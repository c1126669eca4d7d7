package feed

import (
	"context"
	"slices"

	"github.com/pushpipe/pushpipe/store"
)

// SetOutlets says which outlets the config has. Any other outlet may have been renamed.
func (r *Registry) SetOutlets(outlets []store.Product) {
	r.mu.Lock()
	defer r.mu.Unlock()
	r.outlets = outlets
}

// followRename gives an outlet with no subscription the one that it had under its former name.
func (r *Registry) followRename(ctx context.Context, f *Feed, outlet string) error {
	name, found := r.formerName(f, outlet)
	if !found {
		return nil
	}
	former, err := r.take(ctx, name)
	if err != nil {
		return err
	}
	defer former.Release()
	if err := r.db.RenameSubscription(ctx, name, f.product.Name); err != nil {
		return err
	}
	r.mu.Lock()
	defer r.mu.Unlock()
	f.slot.Subscription, f.slot.sent = former.slot.Subscription, former.slot.sent
	f.slot.Product = f.product
	former.slot.ID, former.slot.unsaved = 0, false
	r.markUnsaved(f.slot)
	return nil
}

// formerName finds the oldest outlet that has left the config, took the same
// messages, and delivered them to the same target.
func (r *Registry) formerName(f *Feed, outlet string) (name store.Product, found bool) {
	r.mu.Lock()
	defer r.mu.Unlock()
	if outlet == "" || f.slot.ID != 0 {
		return name, false
	}
	for p, s := range r.slots {
		same := s.ID != 0 && s.Outlet == outlet && p.App == f.product.App && p.UID == f.product.UID
		if same && !slices.Contains(r.outlets, p) && (!found || s.ID < r.slots[name].ID) {
			name, found = p, true
		}
	}
	return name, found
}
