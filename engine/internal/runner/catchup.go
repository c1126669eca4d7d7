package runner

import (
	"errors"
	"fmt"
	"regexp"

	"github.com/pushpipe/pushpipe/engine/config"
	"github.com/pushpipe/pushpipe/engine/internal/problem"
	"github.com/pushpipe/pushpipe/engine/internal/source/mqtt"
	"github.com/pushpipe/pushpipe/engine/internal/source/websocket"
)

// CatchUp says whether what is sent to a source while the hub is away will be fetched.
type CatchUp string

// The answers.
const (
	CatchesUp        CatchUp = "yes"
	CatchesUpBriefly CatchUp = "briefly"
	MayCatchUp       CatchUp = "unknown"
	NoCatchUp        CatchUp = "no"
)

const (
	lineYes     = "What is sent while pushpipe is away is fetched, as long as the server keeps it"
	lineBriefly = "What is sent while pushpipe is away is fetched only after a short absence"
	lineUnknown = "What is sent while pushpipe is away is lost, unless the server sends it again by itself"
	lineNo      = "What is sent while pushpipe is away is not fetched"
)

// Line is the answer as a fixed English sentence.
func (c CatchUp) Line() string {
	lines := map[CatchUp]string{CatchesUp: lineYes, CatchesUpBriefly: lineBriefly, MayCatchUp: lineUnknown, NoCatchUp: lineNo}
	return lines[c]
}

var cursorPlaceholder = regexp.MustCompile(`\{\{ *cursor *\}\}`)

// catchUpOf goes by the config, by whether the server has given a checkpoint, and by the connection's warning.
func catchUpOf(s config.Source, hasCheckpoint bool, warning *problem.Problem) CatchUp {
	sendsCursor := cursorPlaceholder.MatchString(fmt.Sprint(s.URL, s.Headers, s.Hello, s.On))
	switch {
	case s.ListURL() != "":
		return CatchesUp
	case s.Kind == config.MQTT && warning != nil && errors.Is(warning, mqtt.ErrQoS0):
		return NoCatchUp
	case s.Kind == config.SSE && !hasCheckpoint:
		return MayCatchUp
	case s.Kind != config.WebSocket, s.Ack && s.Protocol == "", sendsCursor && s.Fields.Cursor != "":
		return CatchesUp
	case s.Protocol == config.STOMP && websocket.STOMPKeepsMessages(s):
		return CatchesUp
	case s.Protocol == config.SocketIO && hasCheckpoint && s.Fields.Cursor == "":
		return CatchesUpBriefly
	case s.Protocol == "" || s.Protocol == config.SocketIO:
		return MayCatchUp
	}
	return NoCatchUp
}
