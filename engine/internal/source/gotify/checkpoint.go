package gotify

import (
	"encoding/json"
	"slices"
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
	Names       map[int64][]era `json:"names"`
	Delivered   time.Time       `json:"delivered"` // the newest date passed on
	DeliveredID int64           `json:"delivered_id"`

	Address string             `json:"address"`          // of the server; formats 1 and 2 have none
	Former  map[int64][]string `json:"former,omitempty"` // the applications' names at earlier addresses
}

// era is a name that holds for the messages dated after a time.
type era struct {
	After   time.Time `json:"after"`
	AfterID int64     `json:"after_id"`
	Name    string    `json:"name"`
}

// covers compares ids near the era's start, where a rounded date could lie on either side.
func (e era) covers(m message) bool {
	if e.AfterID > 0 && m.date().Sub(e.After).Abs() <= time.Second {
		return m.id() > e.AfterID
	}
	return m.date().After(e.After)
}

func parseCheckpoint(text string) *checkpoint {
	c := &checkpoint{Names: map[int64][]era{}, Former: map[int64][]string{}}
	_ = json.Unmarshal([]byte(text), c) // none: fetch all
	return c
}

func (c *checkpoint) String() string {
	text, _ := json.Marshal(c)
	return string(text)
}

// moveTo keeps only what can be checked, since a new address may be the same
// server or another: the newest message, and the names that messages came under.
func (c *checkpoint) moveTo(address string) {
	if c.Address != "" && c.Address != address {
		for app, eras := range c.Names {
			for _, e := range eras {
				if !slices.Contains(c.Former[app], e.Name) {
					c.Former[app] = append(c.Former[app], e.Name)
				}
			}
		}
		*c = checkpoint{ID: c.ID, Key: c.Key, Names: map[int64][]era{}, Former: c.Former}
	}
	c.Address = address
}

func (c *checkpoint) learnName(app int64, name string) {
	if eras := c.Names[app]; len(eras) == 0 || eras[len(eras)-1].Name != name {
		c.Names[app] = append(eras, era{c.Delivered, c.DeliveredID, name})
	}
}

// name returns the name of a message's application, and notes that it is used.
func (c *checkpoint) name(m message) string {
	if (era{After: c.Delivered, AfterID: c.DeliveredID}).covers(m) {
		c.Delivered, c.DeliveredID = m.date(), m.id()
	}
	eras := c.Names[m.appID()]
	i := len(eras) - 1
	for i > 0 && !eras[i].covers(m) {
		i--
	}
	return eras[i].Name
}
