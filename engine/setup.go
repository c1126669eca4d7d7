package engine

import (
	"context"

	"github.com/pushpipe/pushpipe/engine/config"
	"github.com/pushpipe/pushpipe/engine/internal/runner"
)

// Found is what answers at an address.
type Found = runner.Found

// FindServer is [DetectSource] for an address as people write it, which may lack its scheme or
// end in a topic. The source has no login yet, and the result says whether it needs one.
func FindServer(ctx context.Context, file config.File, s config.Source) (Found, error) {
	found, p := runner.Find(ctx, file, s)
	if p != nil {
		return found, p
	}
	return found, nil
}

// SaveWithGotifyToken makes a client on a Gotify server with the source's user and password, and
// calls save with a source that has only that client's token. If save fails, the client is deleted.
func SaveWithGotifyToken(ctx context.Context, file config.File, s config.Source, save func(config.Source) error) error {
	s, err := s.Checked()
	if err != nil {
		return err
	}
	return runner.SaveWithGotifyToken(ctx, file, s, save)
}
