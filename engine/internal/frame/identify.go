package frame

import (
	"crypto/rand"
	"crypto/sha256"
	"encoding/hex"
	"strconv"

	"github.com/pushpipe/pushpipe/engine/config"
	"github.com/pushpipe/pushpipe/store"
)

// identify gives a message an id if its body names none, and says what it means
// if that id is known with other content. The store then decides what is new.
func (r *reading) identify(m *store.Message, input string) {
	mode := r.source.Identify
	switch {
	case m.MsgID != "" && mode == config.ByIDAndContent:
		m.Reuse = store.KeepVersions
	case m.MsgID != "":
		m.Reuse = store.FlagReuse
	case mode == config.ByContent:
		sum := sha256.Sum256([]byte(input))
		m.MsgID = hex.EncodeToString(sum[:16])
	case r.envelope.ID != "":
		m.MsgID = r.envelopeID()
		m.Reuse = store.KeepVersions
	case r.takesText():
		m.MsgID = rand.Text()
	}
	if mode == config.ByID {
		m.Reuse = store.TrustID
	}
	m.Mapping = &r.paths
}

// envelopeID tells apart the messages of one body.
func (r *reading) envelopeID() string {
	r.named++
	if r.envelope.ID == "" || r.named == 1 {
		return r.envelope.ID
	}
	return r.envelope.ID + "#" + strconv.Itoa(r.named)
}
