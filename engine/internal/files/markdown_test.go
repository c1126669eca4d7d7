package files

import (
	"context"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/pushpipe/pushpipe/engine/config"
	"github.com/pushpipe/pushpipe/store"
)

func withMarkdown(source, body string) *store.Message {
	m := withAttachment(1, source, "")
	m.App, m.MsgID, m.Body, m.Markdown = "cam", "markdown", body, true
	return m
}

func TestTheFirstPictureInMarkdownIsFetchedAsAnAttachmentIs(t *testing.T) {
	server := newRecorder(t)
	for _, c := range []struct{ kind, body, want string }{
		{config.Gotify, "![](/a.jpg) ![](/b.jpg)", "/a.jpg"},
		{config.Gotify, "![door][1]\n\n[1]: image/a\\_b.jpg", "/sub/image/a_b.jpg +login"},
		{config.Ntfy, `<p><IMG alt="door" src="/sub/file/a.jpg"></p>`, "/sub/file/a.jpg +login"},
		{config.Ntfy, "`![](/code.jpg)` ![](cid:x) ![](#top) <img src=" + server.URL + "/a.jpg>", "/a.jpg"},
		{config.SSE, "![](/a.jpg)", "/a.jpg +login"},
		{config.Ntfy, "![](/sub/alerts/publish)", ""},
		{config.Ntfy, "[a link](/a.jpg) <!-- <img src=/a.jpg> -->", ""},
	} {
		before := len(server.seen())
		_ = newKeeper(t, server.source(c.kind)).Fetch(t.Context(), withMarkdown(c.kind, c.body))
		require.Equal(t, c.want, strings.Join(server.seen()[before:], ", "), c.body)
	}
}

func TestAPictureInMarkdownOnAnotherHostWaitsForTheUser(t *testing.T) {
	server, other := newRecorder(t), newRecorder(t)
	keeper := newKeeper(t, server.source(config.SSE))
	m := withMarkdown(config.SSE, "![]("+strings.TrimPrefix(other.URL, "https:")+"/a.jpg)")
	keeper.Arrived(m)
	require.Len(t, keeper.queue, 1)
	keeper.attempt(t.Context(), <-keeper.queue)
	require.Empty(t, other.seen())
	require.NoError(t, keeper.Fetch(t.Context(), m))
	require.Equal(t, []string{"/a.jpg"}, other.seen())
	require.Empty(t, server.seen())
}

func TestAStartFetchesThePictureOfStoredMarkdown(t *testing.T) {
	server := newRecorder(t)
	keeper := newKeeper(t, server.source(config.SSE))
	m := withMarkdown(config.SSE, strings.Repeat("longer than a preview ", 30)+"![](/a.jpg)")
	m.Seq = 0
	_, err := keeper.DB.Store(t.Context(), func(yield func(store.Message) bool) { yield(*m) })
	require.NoError(t, err)
	m.Seq, err = keeper.DB.LastSeq(t.Context())
	require.NoError(t, err)
	ctx, cancel := context.WithCancel(t.Context())
	var running sync.WaitGroup
	defer running.Wait()
	defer cancel()
	running.Go(func() { keeper.Run(ctx) })
	require.NotEmpty(t, Of(keeper.Dir, m).Attachment)
	require.Eventually(t, func() bool { return exists(Of(keeper.Dir, m).Attachment) }, time.Minute, 5*time.Millisecond)
}
