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
		m.MsgID = contentID(input)
		if m.BodyApart {
			m.Reuse = store.KeepVersions
		}
	case r.envelope.ID != "":
		m.MsgID = r.envelopeID()
		m.Reuse = store.KeepVersions
	case r.takesText():
		m.MsgID = rand.Text()
	case isPicture(m): // it cannot name an id, and its backend may replay it
		m.MsgID = contentID(input)
	}
	if mode == config.ByID {
		m.Reuse = store.TrustID
	}
	m.Mapping = &r.paths
}

func contentID(input string) string {
	sum := sha256.Sum256([]byte(input))
	return hex.EncodeToString(sum[:16])
}

// envelopeID tells apart the messages of one body.
func (r *reading) envelopeID() string {
	r.named++
	if r.envelope.ID == "" || r.named == 1 {
		return r.envelope.ID
	}
	return r.envelope.ID + "#" + strconv.Itoa(r.named)
}
