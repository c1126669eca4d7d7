package engine

import (
	"context"
	"fmt"
	"path/filepath"

	"github.com/pushpipe/pushpipe/engine/home"
	"github.com/pushpipe/pushpipe/engine/internal/files"
	"github.com/pushpipe/pushpipe/engine/internal/pipe"
	"github.com/pushpipe/pushpipe/store"
	"github.com/pushpipe/pushpipe/store/extra"
)

// Files says where a message's attachment, picture and icon are once they have been fetched.
type Files = files.Paths

func filesDir(h home.Home) string { return filepath.Join(h.Dir, "files") }

// FilesOf returns the paths of a message's files, whether or not they exist yet.
func FilesOf(h home.Home, m *store.Message) Files { return files.Of(filesDir(h), m) }

// AppIcon returns the path of an app's icon, whether or not it has one.
func AppIcon(h home.Home, app string) string { return files.AppIcon(filesDir(h), app) }

// Fetch gets a message's files from wherever they are. Call it only when the user asks.
func (e *WorkEngine) Fetch(ctx context.Context, seq int64) error {
	m, err := e.db.Message(ctx, seq)
	if err != nil {
		return err
	}
	return e.files.Fetch(ctx, &m)
}

// Act sends the HTTP request of a message's action, counted from 0, and returns
// the status of its answer. Call it only when the user asks.
func (e *WorkEngine) Act(ctx context.Context, seq int64, action int) (string, error) {
	m, err := e.db.Message(ctx, seq)
	if err != nil {
		return "", err
	}
	if action < 0 || action >= len(m.Actions) || m.Actions[action].Kind != extra.HTTP {
		return "", fmt.Errorf("the request was %w among the message's actions", store.ErrNotFound)
	}
	return e.files.Act(ctx, &m, m.Actions[action])
}

// Fetch gets a message's files.
func (r Remote) Fetch(ctx context.Context, seq int64) error {
	_, err := askPatiently[struct{}](ctx, r, pipe.Request{Op: pipe.OpFetch, Seq: &seq})
	return err
}

// Act sends the request of a message's action.
func (r Remote) Act(ctx context.Context, seq int64, action int) (string, error) {
	request := withArgs(pipe.OpAct, action)
	request.Seq = &seq
	return ask[string](ctx, r, request)
}
