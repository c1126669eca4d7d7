package websocket_test

import (
	"crypto/rand"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/pushpipe/pushpipe/engine/config"
	. "github.com/pushpipe/pushpipe/engine/enginetest"
	. "github.com/pushpipe/pushpipe/engine/internal/source/sourcetest"
	"github.com/pushpipe/pushpipe/store"
)

func TestGraphQLSubscribesAgainAfterComplete(t *testing.T) {
	t.Parallel()
	address := startNode(t, "graphql.js", "graphql-ws")
	publish := poster(t, address+"/all")
	hub := Hub(t, Source("websocket", address+"/graphql", "protocol = 'graphql-ws'\ntoken = 's3cret'\nsubject = 'notes { body }'"))
	AwaitConnected(t, hub)
	for _, body := range []string{"one", "fail", "end"} {
		publish(`{"body":"` + body + `"}`)
	}
	require.True(t, AwaitProblem(t, hub, "ended the subscription").Problem.Refused)
	AwaitConnected(t, hub)
	publish(`{"body":"two"}`)
	require.Equal(t, []string{"notes: one", "notes: two"}, awaitHistory(t, hub, 2))
	require.JSONEq(t, `{"body":"two"}`, History(t, hub.Store(), store.Query{})[0].Payload)
	rejections := Must(hub.Store().Rejections(t.Context()))(t)
	require.Len(t, rejections, 1)
	require.Contains(t, rejections[0].Excerpt, "Cannot return null")
}

func TestGraphQLSaysWhatTheServerRefuses(t *testing.T) {
	t.Parallel()
	address := startNode(t, "graphql.js", "graphql-ws") + "/graphql"
	check := func(token, subject string) error {
		return Check(t, config.Source{Protocol: config.GraphQL, URL: address, Token: token, Subject: subject})
	}
	require.ErrorContains(t, check("wrong", "notes { body }"), "refused the login")
	require.ErrorContains(t, check("s3cret", "{ notes { text } }"), `refused the subscription (Cannot query field "text"`)
	require.ErrorContains(t, check("s3cret", `notes(room: "secret") { body }`), "refused the subscription (Not your room)")
	require.ErrorContains(t, check("s3cret", "subscription {"), "Syntax Error")
}

func TestSuiteGraphQL(t *testing.T) {
	address := startNode(t, "graphql.js", "graphql-ws")
	RunSuite(t, func(t *testing.T) Server {
		stream := func() Stream {
			room := rand.Text()
			source := config.Source{
				Kind: config.WebSocket, Protocol: config.GraphQL, URL: address + "/graphql", Token: "s3cret",
				Subject: `subscription { notes(room: "` + room + `") { msgid body } }`,
			}
			return Stream{Source: source, Publish: poster(t, address+"/"+room)}
		}
		return Server{Stream: stream(), Other: new(stream())}
	})
}
