package runner

import (
	"context"
	"encoding/json"
	"slices"
	"strconv"
	"sync"

	"github.com/pushpipe/pushpipe/engine/config"
	"github.com/pushpipe/pushpipe/engine/internal/source"
	"github.com/pushpipe/pushpipe/store"
)

// slotMu makes sources that start together take their slots in turn.
var slotMu sync.Mutex

// slotRecord is a [source.Slot] as it is saved.
type slotRecord struct {
	Owner   string `json:"owner"`
	Founder string `json:"founder"`
	Subject string `json:"subject"`
}

// Slot keeps, for each resource, its slots in the order of their numbers.
func (l link) Slot(ctx context.Context, resource, subject string) (source.Slot, error) {
	if l.source.Account() != "" { // like its token, an account's session goes by the source's name
		return source.Slot{Founder: source.Scope(l.source)}, nil
	}
	slotMu.Lock()
	defer slotMu.Unlock()
	name := "slots\n" + resource
	saved, err := l.hub.DB.State(ctx, name)
	if err != nil {
		return source.Slot{}, err
	}
	var records []slotRecord
	_ = json.Unmarshal([]byte(saved), &records) // at first there are none
	own := l.source.Name
	number := slices.IndexFunc(records, func(r slotRecord) bool { return r.Owner == own })
	if number < 0 {
		number = l.vacantSlot(records, subject)
	}
	if number < 0 {
		number = len(records)
		records = append(records, slotRecord{Owner: own, Founder: unusedFounder(records, own)})
	}
	record := &records[number]
	slot := source.Slot{Number: number, Founder: record.Founder}
	previous := record.Owner
	record.Owner, record.Subject = own, subject
	encoded, _ := json.Marshal(records) // has a JSON form
	if string(encoded) == saved {
		return slot, nil
	}
	session, err := l.hub.DB.Mark(ctx, markName(previous, source.SessionMark))
	if err != nil {
		return slot, err
	}
	return slot, l.hub.DB.Update(ctx, func(tx *store.Tx) error {
		if previous != own && session != "" {
			if err := tx.SetMark(markName(own, source.SessionMark), session); err != nil {
				return err
			}
		}
		return tx.SaveState(name, string(encoded))
	})
}

// unusedFounder is the source's name, unless a source that has been renamed once had that.
func unusedFounder(records []slotRecord, name string) string {
	if slices.ContainsFunc(records, func(r slotRecord) bool { return r.Founder == name }) {
		return name + "\n" + strconv.Itoa(len(records))
	}
	return name
}

// vacantSlot returns the first with this subject whose source has been renamed or removed, or -1.
func (l link) vacantSlot(records []slotRecord, subject string) int {
	current, err := l.hub.File.Load()
	configured := func(name string) bool {
		return slices.ContainsFunc(current.Sources, func(s config.Source) bool { return s.Name == name })
	}
	if err != nil || len(current.Managed.Broken) > 0 || !configured(l.source.Name) { // the file is not the config that runs
		return -1
	}
	return slices.IndexFunc(records, func(r slotRecord) bool { return r.Subject == subject && !configured(r.Owner) })
}
