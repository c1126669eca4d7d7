package ntfy

import "encoding/json"

// checkpoint holds, for each topic, a server time before which nothing is missing.
type checkpoint map[string]int64

// Its other entries have names that no topic can have.
const (
	presentKey = "#present" // the server time until which we were connected
	cachedKey  = "#cached"  // how many seconds the server keeps a message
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

// from is the time of the topic that is furthest behind.
func (c checkpoint) from(topics []string) int64 {
	from := c[topics[0]]
	for _, topic := range topics {
		from = min(from, c[topic])
	}
	return from
}
