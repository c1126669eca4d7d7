// Package unsupported names the protocols that users try and pushpipe does not speak.
package unsupported

import (
	"errors"
	"strings"

	"github.com/pushpipe/pushpipe/engine/internal/problem"
)

// ErrLongPolling is for a server whose WebSocket transport is off. Its detail is the protocol.
var ErrLongPolling = problem.New("The server offers no WebSocket, and pushpipe does not speak long polling",
	"Turn on the WebSocket transport on the server.")

var (
	errAMQP = problem.New("This is AMQP, which pushpipe does not speak",
		"Use the broker's MQTT port, or its STOMP over WebSocket. RabbitMQ has the plugins rabbitmq_mqtt and rabbitmq_web_stomp.")
	errSTOMP = problem.New("This is STOMP over TCP, which pushpipe does not speak",
		"Use the broker's STOMP over WebSocket, as in ws://host:15674/ws for RabbitMQ or ws://host:61614 for ActiveMQ.")
)

// Is reports whether an error names a protocol that pushpipe does not speak.
func Is(err error) bool {
	return errors.Is(err, ErrLongPolling) || errors.Is(err, errAMQP) || errors.Is(err, errSTOMP)
}

// URL returns the problem with an address whose scheme is such a protocol's, or nil.
func URL(address string) *problem.Problem {
	scheme, rest, _ := strings.Cut(strings.ToLower(address), "://")
	scheme, _, _ = strings.Cut(scheme, "+") // as in stomp+ssl
	switch {
	case scheme == "amqp", scheme == "amqps":
		return errAMQP
	case scheme == "stomp", scheme == "stomps", scheme == "tcp" && strings.Contains(rest, ":61613"):
		return errSTOMP
	}
	return nil
}

// Reply returns the problem with a server whose first bytes are such a protocol's, or nil.
// Both answer in their own way to what they cannot read.
func Reply(start string) *problem.Problem {
	line, _, _ := strings.Cut(start, "\n")
	switch {
	case strings.HasPrefix(start, "AMQP"):
		return errAMQP
	case line == "ERROR":
		return errSTOMP
	}
	return nil
}
