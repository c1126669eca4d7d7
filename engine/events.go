package engine

import "github.com/pushpipe/pushpipe/engine/internal/pipe"

// stateLines tells a product whether its messages can arrive.
func (e *WorkEngine) stateLines(string) (lines []pipe.State) {
	for _, s := range e.Status().Sources {
		lines = append(lines, pipe.State{Type: pipe.TypeState, Source: s.Name, State: productState(s.State, s.Problem)})
	}
	return lines
}

// productState has no "connecting", so that a product hears nothing of each retry.
func productState(state string, cause *Problem) string {
	switch {
	case state == Connected:
		return pipe.Connected
	case cause != nil && cause.Refused:
		return pipe.Refused
	}
	return pipe.Offline
}
