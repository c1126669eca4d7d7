package engine

import (
	"slices"

	"github.com/pushpipe/pushpipe/engine/internal/pipe"
)

// stateLines tells a product whether its messages can arrive. Of a source with
// accounts, a product with a uid hears only of that account, signed in or not.
func (e *WorkEngine) stateLines(uid string) (lines []pipe.State) {
	add := func(source, account, state string, cause *Problem) {
		lines = append(lines, pipe.State{Type: pipe.TypeState, Source: source, Account: account, State: productState(state, cause)})
	}
	status := e.Status()
	for _, s := range status.Sources {
		accounts := status.AccountsOf(s.Name)
		if uid != "" && (len(accounts) > 0 || s.State == SignedOut) {
			own := AccountStatus{State: SignedOut}
			if i := slices.IndexFunc(accounts, func(a AccountStatus) bool { return a.Account == uid }); i >= 0 {
				own = accounts[i]
			}
			add(s.Name, uid, own.State, own.Problem)
			continue
		}
		for _, a := range accounts {
			add(s.Name, a.Account, a.State, a.Problem)
		}
		add(s.Name, "", s.State, s.Problem)
	}
	return lines
}

// productState has no "connecting", so that a product hears nothing of each retry.
func productState(state string, cause *Problem) string {
	switch {
	case state == Connected:
		return pipe.Connected
	case state == SignedOut:
		return pipe.SignedOut
	case cause != nil && cause.Refused:
		return pipe.Refused
	}
	return pipe.Offline
}
