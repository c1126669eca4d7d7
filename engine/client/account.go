package client

import (
	"context"

	"github.com/pushpipe/pushpipe/engine/internal/pipe"
)

// SignIn connects an account of a source that has accounts, or gives it a new token.
// The hub keeps the token, so messages arrive while the product is closed. They have the
// account as their UID. [Options.OnState] tells whether the backend took the token.
//
// Of the options it uses Address and Start. It does not wait for a hub that is
// away, but fails with [ErrNotRunning]. A locked keyring can keep it until ctx ends.
func SignIn(ctx context.Context, options Options, source, account, token string) error {
	return call(ctx, options, pipe.Request{Op: "sign_in", Source: pipe.Text(source), Account: pipe.Text(account), Token: token})
}

// SignOut ends an account's connection, and has the hub forget its token. With purge,
// the hub also removes the account's messages. It finds the hub as [SignIn] does.
func SignOut(ctx context.Context, options Options, source, account string, purge bool) error {
	return call(ctx, options, pipe.Request{Op: "sign_out", Source: pipe.Text(source), Account: pipe.Text(account), Purge: purge})
}

func call(ctx context.Context, options Options, request pipe.Request) error {
	address, err := findHub(ctx, options)
	if err != nil {
		return err
	}
	_, err = pipe.Call(ctx, address, request)
	return err
}
