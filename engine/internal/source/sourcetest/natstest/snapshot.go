package natstest

import (
	"encoding/json"
	"fmt"
	"testing"

	"github.com/nats-io/nats-server/v2/server"
	"github.com/nats-io/nats.go"
	"github.com/stretchr/testify/require"

	"github.com/pushpipe/pushpipe/engine/enginetest"
)

// Snapshot backs a stream up as `nats stream backup` does. restore puts the
// snapshot in the stream's place.
func Snapshot(t *testing.T, conn *nats.Conn, stream string, withConsumers bool) (restore func()) {
	t.Helper()
	request := func(subject string, body []byte) []byte {
		reply := enginetest.Must(conn.Request(subject, body, enginetest.Patience))(t).Data
		require.NotContains(t, string(reply), `"error"`)
		return reply
	}
	inbox := enginetest.Must(conn.SubscribeSync(conn.NewInbox()))(t)
	body := enginetest.Must(json.Marshal(server.JSApiStreamSnapshotRequest{DeliverSubject: inbox.Subject, NoConsumers: !withConsumers}))(t)
	var described server.JSApiStreamRestoreRequest
	require.NoError(t, json.Unmarshal(request(fmt.Sprintf(server.JSApiStreamSnapshotT, stream), body), &described))
	var chunks [][]byte
	for ended := false; !ended; {
		chunk := enginetest.Must(inbox.NextMsg(enginetest.Patience))(t)
		chunks, ended = append(chunks, chunk.Data), len(chunk.Data) == 0
		if chunk.Reply != "" {
			require.NoError(t, chunk.Respond(nil))
		}
	}
	return func() {
		request(fmt.Sprintf(server.JSApiStreamDeleteT, stream), nil)
		var upload server.JSApiStreamRestoreResponse
		body := enginetest.Must(json.Marshal(described))(t)
		require.NoError(t, json.Unmarshal(request(fmt.Sprintf(server.JSApiStreamRestoreT, stream), body), &upload))
		for _, chunk := range chunks {
			request(upload.DeliverSubject, chunk)
		}
	}
}
