package ntfy

import (
	"cmp"
	"encoding/json"
	"strings"
)

// checkpoint holds, for each topic, a server time before which nothing is missing.
type checkpoint map[string]int64

// Its other entries have names that no topic can have.
const (
	presentKey = "#present" // the server time until which we were connected
	cachedKey  = "#cached"  // how many seconds the server keeps a message
	leftPrefix = "#left "   // before a topic that is not being read: until when it was
)

func parseCheckpoint(text string) checkpoint {
	c := checkpoint{}
	_ = json.Unmarshal([]byte(text), &c) // none: fetch all
	return c
}

func (c checkpoint) String() string {
	text, _ := json.Marshal(c)
	return string(text)
}

func (c checkpoint) learn(e event) {
	if seconds := e.cachedFor(); seconds > 0 {
		c[cachedKey] = seconds
	}
}

// groups puts together the topics that have one place, since one poll serves them.
func (c checkpoint) groups(topics []string) map[int64][]string {
	groups := map[int64][]string{}
	for _, topic := range topics {
		groups[c[topic]] = append(groups[c[topic]], topic)
	}
	return groups
}

// present is the time until which all these topics were read, or 0 if none ever was.
func (c checkpoint) present(topics []string) (until int64) {
	for _, topic := range topics {
		if _, known := c[topic]; known {
			read := cmp.Or(c[leftPrefix+topic], c[presentKey])
			until = min(cmp.Or(until, read), read)
		}
	}
	return until
}

// advance records a whole catch-up of these topics. The others, which were
// refused or taken out of the URL, keep their place and the time when they were left.
func (c checkpoint) advance(topics []string, place, now int64) {
	for name := range c {
		if !strings.HasPrefix(name, "#") && c[leftPrefix+name] == 0 {
			c[leftPrefix+name] = c[presentKey]
		}
	}
	for _, topic := range topics {
		c[topic] = place
		delete(c, leftPrefix+topic)
	}
	c[presentKey] = now
}
