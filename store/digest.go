package store

import (
	"hash/crc32"
	"unsafe"
)

// Digest is what is kept of a message's content for as long as its key: a
// checksum of the payload, and one of the title and body. Zero is not known.
// It is stored, so its form is part of the file's format.
type Digest struct{ bits uint64 }

// The lower half of a digest, for a message with no title and no body.
const noText = 1

func newDigest(payload, text uint32) Digest { return Digest{uint64(payload)<<32 | uint64(text)} }

func digestOf(title, body, payload string) Digest {
	return newDigest(checksum(0, payload), textChecksum(title, body))
}

// content is the payload, with the body if that came beside it.
func (m *Message) content() string {
	if m.BodyApart {
		return m.Payload + "\n" + m.Body
	}
	return m.Payload
}

func (d Digest) payload() uint32 { return uint32(d.bits >> 32) }
func (d Digest) text() uint32    { return uint32(d.bits) }

// Matches reports whether m, whose key has this digest, is surely a repeat and
// nothing more. If not, [Tx.Store] has to look closer.
func (d Digest) Matches(m *Message) bool {
	switch {
	case d.bits == 0:
		return false
	case m.Reuse == TrustID || d.payload() == checksum(0, m.content()):
		return true
	}
	text := textChecksum(m.Title, m.Body)
	return text == d.text() && (text != noText || m.Reuse == FlagReuse)
}

func textChecksum(title, body string) uint32 {
	if title == "" && body == "" {
		return noText
	}
	// The length keeps ("ab", "c") apart from ("a", "bc").
	return max(checksum(checksum(uint32(len(title)), title), body), noText+1)
}

// checksum does not copy the text, since it runs for each message of a replay.
func checksum(seed uint32, text string) uint32 {
	return crc32.Update(seed, castagnoli, unsafe.Slice(unsafe.StringData(text), len(text)))
}
