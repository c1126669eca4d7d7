package websocket

import (
	"strings"

	"github.com/tidwall/gjson"

	"github.com/pushpipe/pushpipe/engine/config"
)

// SkippedCall returns the name of a call in a frame that the source's subject does not take, if there is one.
func SkippedCall(s config.Source, text string) string {
	if s.Subject == "" {
		return ""
	}
	switch s.Protocol {
	case config.SignalR:
		for record := range strings.SplitSeq(text, recordEnd) {
			if name := gjson.Get(record, "target").Str; name != "" && !strings.EqualFold(name, s.Subject) {
				return name
			}
		}
	case config.SocketIO:
		p, _ := parsePacket(text)
		if call, isCall := p.event(nil); isCall && call.Name != s.Subject {
			return call.Name
		}
	}
	return ""
}
