package runner

import (
	"context"
	"encoding/json"
	"slices"
	"sync"

	"github.com/pushpipe/pushpipe/engine/config"
)

// slotting makes sources that start together take their slots in turn.
var slotting sync.Mutex

// Slot keeps, for each resource, the names of the sources in the order of their numbers.
func (l link) Slot(ctx context.Context, resource string) (int, error) {
	slotting.Lock()
	defer slotting.Unlock()
	name := "slots\n" + resource
	saved, err := l.hub.DB.State(ctx, name)
	if err != nil {
		return 0, err
	}
	var owners []string
	_ = json.Unmarshal([]byte(saved), &owners) // at first there are none
	if slot := slices.Index(owners, l.source.Name); slot >= 0 {
		return slot, nil
	}
	slot := l.vacantSlot(owners)
	if slot < 0 {
		slot, owners = len(owners), append(owners, "")
	}
	owners[slot] = l.source.Name
	encoded, _ := json.Marshal(owners) // has a JSON form
	return slot, l.hub.DB.SetState(ctx, name, string(encoded))
}

// vacantSlot returns the first whose source has been renamed or removed, or -1.
func (l link) vacantSlot(owners []string) int {
	current, err := l.hub.File.Load()
	configured := func(name string) bool {
		return slices.ContainsFunc(current.Sources, func(s config.Source) bool { return s.Name == name })
	}
	if err != nil || !configured(l.source.Name) { // the file is not the config that runs
		return -1
	}
	return slices.IndexFunc(owners, func(owner string) bool { return !configured(owner) })
}
