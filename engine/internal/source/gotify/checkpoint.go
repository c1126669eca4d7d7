package gotify

import (
	"encoding/json"
	"time"
)

// checkpoint is what survives a reconnect.
type checkpoint struct {
	// The newest message of the last complete catch-up.
	ID   int64     `json:"id"`
	Key  string    `json:"key"`
	Date time.Time `json:"date"`

	// An application's name is part of a message's key. So that renaming it does
	// not make its messages new again, each name holds for a span of dates.
	Names     map[int64][]era `json:"names"`
	Delivered time.Time       `json:"delivered"` // the newest date passed on
}

// era is a name that holds for the messages dated after a time.
type era struct {
	After time.Time `json:"after"`
	Name  string    `json:"name"`
}

func parseCheckpoint(text string) *checkpoint {
	c := &checkpoint{Names: map[int64][]era{}}
	_ = json.Unmarshal([]byte(text), c) // none: fetch all
	return c
}

func (c *checkpoint) String() string {
	text, _ := json.Marshal(c)
	return string(text)
}

func (c *checkpoint) learnName(app int64, name string) {
	if eras := c.Names[app]; len(eras) == 0 || eras[len(eras)-1].Name != name {
		c.Names[app] = append(eras, era{c.Delivered, name})
	}
}

// name returns the name for a message of this date, and notes that it is used.
func (c *checkpoint) name(app int64, date time.Time) string {
	if date.After(c.Delivered) {
		c.Delivered = date
	}
	eras := c.Names[app]
	i := len(eras) - 1
	for i > 0 && !date.After(eras[i].After) {
		i--
	}
	return eras[i].Name
}
