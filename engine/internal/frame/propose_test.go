package frame

import (
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/pushpipe/pushpipe/engine/config"
)

func TestWhatIsProposedForASample(t *testing.T) {
	plain := config.Source{Name: "shop", Kind: config.WebSocket}
	for samples, want := range map[string]string{
		a: ``,
		`{"type":"push","push":{"title":"Parcel"}}`:                             `fields = {title = "push.title"}; appname = "shop"; identify = "content"`,
		`{"event":"update","payload":"{\"id\":\"7\",\"content\":\"Hi\"}"}`:      `fields = {msgid = "payload.id", body = "payload.content"}; appname = "shop"`,
		`{"message":"ok","data":{"items":[{"id":1,"app":"a","message":"Hi"}]}}`: `fields = {msgid = "id", appname = "app", body = "message", list = "data.items"}`,
		`{"id":1,"text":"one"}|{"id":1,"text":"two"}`:                           `fields = {body = "text"}; appname = "shop"; identify = "content"`,
		`{"text":"Hi","author":{"id":5}}`:                                       `fields = {body = "text"}; appname = "shop"; identify = "content"`,
		`disk full`:                                                             `identify = "content"`,
		`0{"sid":"a"}`:                                                          `protocol = "socket.io"`,
		"{\"msgid\":1,\"appname\":\"x\",\"body\":\"\xb4\xc5\xc5\xcc\"}":         `encoding = "gbk"`,
	} {
		proposal, _ := Propose(plain, strings.Split(samples, "|"))
		require.Equal(t, want, strings.ReplaceAll(strings.Join(plain.Changes(proposal), "; "), "'", `"`), samples)
	}
}
