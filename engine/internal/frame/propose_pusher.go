package frame

import (
	"cmp"
	"slices"
	"strings"

	"github.com/pushpipe/pushpipe/engine/config"
)

// PusherEvent returns the event's name if a frame is one of Pusher's own, and the source has no rule for it.
func PusherEvent(s config.Source, frame string) string {
	object, _ := compactObject(frame)
	event, isPusher := strings.CutPrefix(kindOf(object).text, "pusher:")
	if !isPusher || !isPlainSocket(s) || s.Hello != "" || hasRuleFor(s, frame) {
		return ""
	}
	return event
}

// PusherRecipe returns the source with the keys that read a public channel.
func PusherRecipe(s config.Source, channel string) config.Source {
	s.On = slices.Concat([]config.Rule{
		{Match: `{"event":"pusher:connection_established"}`, Send: `{"event":"pusher:subscribe","data":{"channel":` + quote(channel) + `}}`},
		{Match: `{"event":"pusher_internal:subscription_succeeded"}`},
		{Match: `{"event":"pusher:ping"}`, Send: `{"event":"pusher:pong","data":{}}`},
		{Match: `{"event":"pusher:subscription_error"}`, Refused: true},
		{Match: `{"event":"pusher:error"}`, Refused: true},
	}, s.On)
	s.App = cmp.Or(s.App, channel)
	s.Identify = cmp.Or(s.Identify, config.ByArrival)
	s.Fields.Title = cmp.Or(s.Fields.Title, "data.title")
	s.Fields.Body = cmp.Or(s.Fields.Body, "data.message")
	return s
}
