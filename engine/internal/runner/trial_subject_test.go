package runner_test

import (
	"net/http"
	"path/filepath"
	"sync"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/pushpipe/pushpipe/engine"
	"github.com/pushpipe/pushpipe/engine/config"
	. "github.com/pushpipe/pushpipe/engine/enginetest"
	. "github.com/pushpipe/pushpipe/engine/internal/source/sourcetest"
)

func TestATestWarnsOfASubjectThatTakesNothing(t *testing.T) {
	t.Parallel()
	for protocol, frames := range map[string][]string{
		config.SignalR:  {"{}\x1e" + `{"type":1,"target":"Note","arguments":["Hi"]}` + "\x1e", `{"type":1,"target":"Sync","arguments":[]}` + "\x1e"},
		config.SocketIO: {`0{"maxPayload":1}`, `40{"sid":"a"}`, `42["Note","Hi"]`, `42["Sync"]`},
	} {
		for _, subject := range []string{"lab", "Sync"} {
			t.Run(protocol+" "+subject, func(t *testing.T) {
				t.Parallel()
				s := talker(t, always(frames...), silence)
				s.Protocol, s.Subject = protocol, subject
				trial := Try(t, s)
				require.Nil(t, trial.Problem)
				if subject == "Sync" {
					require.Nil(t, trial.Warning)
					return
				}
				require.NotNil(t, trial.Warning)
				require.Equal(t, "Note", trial.Warning.Detail)
			})
		}
	}
}

func TestATestCanBeStoppedWhileItAsksWhatAServerIs(t *testing.T) {
	t.Parallel()
	stop := make(chan struct{})
	var once sync.Once
	address := Serve(t, func(_ http.ResponseWriter, r *http.Request) {
		once.Do(func() { close(stop) })
		<-r.Context().Done()
	})
	file := config.File(filepath.Join(TempDir(t), "config.toml"))
	trial := engine.TrySourceWith(t.Context(), file, config.Source{Name: "office", URL: address}, engine.TrialOptions{Stop: stop})
	require.ErrorContains(t, trial.Problem, "stopped")
}
