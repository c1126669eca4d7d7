package mqtt

import (
	"fmt"
	"strings"
	"time"

	"github.com/pushpipe/pushpipe/engine/internal/dial"
	"github.com/pushpipe/pushpipe/engine/internal/frame"
	"github.com/pushpipe/pushpipe/engine/internal/problem"
)

var (
	errBroker    = problem.New("The broker refused the connection", "Its log says why.")
	errEnded     = problem.New("The broker ended the connection", "pushpipe connects again. If this goes on, the broker's log says why.")
	errQuota     = problem.New("A limit of the broker was reached", "Raise the broker's limits for this user. pushpipe waits and tries again.").Waiting(30 * time.Second)
	errTakenOver = problem.New("Another client has taken this session", "Give each desktop a client_id of its own.").Waiting(10 * time.Second)
	errSubscribe = problem.New("The broker refused the topic filter", "Let this user subscribe to it, or change the filter.").About("subject").Refusal()
)

// The codes of version 5 that we tell apart.
const (
	firstFailure = 0x80
	badVersion   = 0x84
	badLogin     = 0x86
	notAllowed   = 0x87
	unavailable  = 0x88
	takenOver    = 0x8e
	rateTooHigh  = 0x96
	overQuota    = 0x97
	tooOften     = 0x9f
)

var meanings = map[byte]string{
	0x00: "normal end", firstFailure: "no reason given", 0x81: "malformed packet", 0x82: "protocol error", 0x83: "a rule of this broker",
	0x85: "client id not valid", badLogin: "wrong user name or password", notAllowed: "not authorized", unavailable: "unavailable",
	0x89: "busy", 0x8a: "banned", 0x8b: "shutting down", 0x8c: "wrong way to log in", 0x8d: "no keep-alive in time",
	0x8f: "filter not valid", 0x93: "too many messages in flight", 0x95: "packet too large", rateTooHigh: "too many messages a second",
	overQuota: "quota exceeded", 0x98: "ended by an administrator", 0x9b: "QoS not supported", 0x9c: "use another server",
	0x9d: "server moved", 0x9e: "shared subscriptions not supported", tooOften: "too many connects", 0xa0: "connected for too long",
	0xa1: "subscription identifiers not supported", 0xa2: "wildcards not supported",
}

// describe gives a reason code with its meaning, and the broker's own words if it has any.
func describe(code byte, said string) string {
	text := strings.TrimSpace(fmt.Sprintf("MQTT 0x%02x %s", code, meanings[code]))
	if said != "" {
		text += ": " + frame.RejectStart("", said).Excerpt
	}
	return text
}

// explain turns a CONNACK or DISCONNECT into a problem, which is otherwise if its code needs no cure of its own.
func explain(in incoming, otherwise *problem.Problem) error {
	detail := describe(in.code, in.reason)
	switch in.code {
	case badLogin, notAllowed:
		return dial.ErrLogin.With(detail)
	case takenOver:
		return errTakenOver
	case rateTooHigh, overQuota, tooOften:
		return errQuota.With(detail)
	}
	return otherwise.With(detail)
}

func explainSubscribe(filter string, code byte) error {
	detail := filter + ": " + describe(code, "")
	if code == overQuota {
		return errQuota.With(detail)
	}
	return errSubscribe.With(detail)
}
