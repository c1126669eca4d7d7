package sourcetest

import (
	"maps"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/pushpipe/pushpipe/engine/config"
	"github.com/pushpipe/pushpipe/engine/enginetest"
)

// Retention is how long a server keeps a message for a client that is away.
type Retention int

// The kinds of retention.
const (
	LiveOnly   Retention = iota // not at all
	UntilAcked                  // as a queue does
	Always                      // as a log does, which can be read again
)

// Stream is a series of messages, and a source that reads it.
type Stream struct {
	Source config.Source // needs no name and no appname
	// Publish returns once the server has the message. For a source that reads
	// frames the payload is a JSON object, and for any other it is the text.
	Publish func(payload string)
}

// Server describes a backend to [RunSuite]. Only the stream is required, and
// each further field lets the suite check more.
type Server struct {
	Stream
	Retention Retention
	// NeedsMsgID says that every payload must name its own msgid.
	NeedsMsgID bool
	// Unordered says that the server itself may let a message overtake another.
	Unordered bool

	// Aliases are other configs that read the stream too, such as a wider filter.
	Aliases []config.Source
	// Other is a second stream, which the first one's source does not read.
	Other *Stream
	// PublishWithID gives a message the transport's own id.
	PublishWithID func(id, payload string)
	// Drop discards what is waiting, in a way that a client can find out.
	Drop func()
	// Sessions counts the sessions, queues or consumers that the server keeps.
	Sessions func() int
	// Unacked counts the stream's messages that still wait for an acknowledgement.
	Unacked func() int
}

var scenarios = map[string]func(*fixture){
	"Absence":           absence,
	"Kill":              kill,
	"StopInBacklog":     stopInBacklog,
	"ReusedMsgID":       reusedMsgID,
	"ReusedTransportID": reusedTransportID,
	"EqualTexts":        equalTexts,
	"EditToAlias":       editToAlias,
	"EditToOtherStream": editToOtherStream,
	"Restore":           restore,
	"TestBesideSource":  testBesideSource,
	"SlowLink":          slowLink,
	"Dropped":           dropped,
}

// systemScenarios depend on how the system ends processes and connections.
var systemScenarios = []string{"Absence", "Kill", "StopInBacklog"}

// RunSuite runs the scenarios that every kind of source must pass, and skips those
// that do not apply. Each calls start for a server, or a stream, of its own.
// The package's TestMain must be [Main].
func RunSuite(t *testing.T, start func(*testing.T) Server) {
	t.Helper()
	RunScenarios(t, start, slices.Sorted(maps.Keys(scenarios))...)
}

// RunScenarios runs a part of the suite, for a set-up that differs from a tested one only there.
func RunScenarios(t *testing.T, start func(*testing.T) Server, names ...string) {
	t.Helper()
	t.Parallel()
	for _, name := range names {
		require.Contains(t, scenarios, name)
		t.Run(name, func(t *testing.T) {
			if enginetest.Wine && !slices.Contains(systemScenarios, name) {
				t.Skip("it does not depend on the system, and Wine is slow")
			}
			t.Parallel()
			scenarios[name](newFixture(t, start(t)))
		})
	}
}
