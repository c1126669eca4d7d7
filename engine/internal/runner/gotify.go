package runner

import (
	"context"

	"github.com/pushpipe/pushpipe/engine/config"
	"github.com/pushpipe/pushpipe/engine/internal/dial"
	"github.com/pushpipe/pushpipe/engine/internal/names"
	"github.com/pushpipe/pushpipe/engine/internal/source/gotify"
)

// SaveWithGotifyToken trades a source's user and password for a client token, and calls save with the result.
func SaveWithGotifyToken(ctx context.Context, file config.File, s config.Source, save func(config.Source) error) (err error) {
	p := withDialer(ctx, file, s, func(d *dial.Dialer, _ redactor) error {
		return gotify.NewClient(ctx, d, "pushpipe on "+names.Host(), func(token string) error {
			s.User, s.Password, s.Token = "", "", token
			err = save(s)
			return err
		})
	})
	if err == nil && p != nil {
		return p
	}
	return err
}
