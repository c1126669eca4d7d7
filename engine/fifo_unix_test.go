//go:build unix

package engine_test

import (
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"
	"github.com/tidwall/gjson"

	"github.com/pushpipe/pushpipe/engine"
	. "github.com/pushpipe/pushpipe/engine/enginetest"
)

const fifoOutlet = "[[outlet]]\nname = 'log'\nappname = 'mail'\nfifo = 'mail.fifo'"

func TestFIFOReadersLoseNothingThatTheyDidNotRead(t *testing.T) {
	hub := Hub(t, fifoOutlet)
	path := filepath.Join(hub.Home().Dir, "mail.fifo")
	for i := 1; i <= 8; i++ { // every other one is longer than a FIFO holds
		Send(t, hub, fmt.Sprintf(`{"appname":"mail","msgid":"%d","body":%q}`, i, strings.Repeat("x", (1-i%2)*50<<10)))
	}
	Await(t, "the FIFO", func() bool { _, err := os.Stat(path); return err == nil })
	reader := func(script string) (ids []string) {
		out := Must(exec.CommandContext(t.Context(), "sh", "-c", script, "sh", path).Output())(t)
		for line := range strings.Lines(string(out)) {
			require.True(t, gjson.Valid(line), "a reader started in the middle of a line")
			ids = append(ids, gjson.Get(line, "msgid").Str)
		}
		return ids
	}
	const oneLine = `read -r line <"$1"; printf '%s\n' "$line"`
	require.Equal(t, []string{"1"}, reader(oneLine))
	reader(`dd if="$1" of=/dev/null bs=10 count=1`)
	reader(`: <"$1"`)
	require.Equal(t, []string{"2"}, reader(oneLine))
	require.Equal(t, IDs(3, 5), reader(`n=0; while [ $n -lt 3 ] && read -r line; do printf '%s\n' "$line"; n=$((n+1)); done <"$1"`))

	cat := exec.CommandContext(t.Context(), "cat", path)
	var out strings.Builder
	cat.Stdout = &out
	require.NoError(t, cat.Start())
	Await(t, "the rest", func() bool { return products(t, hub)[0].Owed == 0 })
	require.NoError(t, hub.Close())
	require.NoError(t, cat.Wait())
	require.Equal(t, `["6","7","8"]`, gjson.Get(out.String(), "..#.msgid").Raw)
}

func TestAFileThatIsNoFIFOIsNeverOverwritten(t *testing.T) {
	h := Home(t, fifoOutlet)
	path := filepath.Join(h.Dir, "mail.fifo")
	require.NoError(t, os.WriteFile(path, []byte("precious"), 0o600))
	hub := Start(t, engine.Options{Home: h})
	Send(t, hub, Frame("mail", "a"))
	require.ErrorContains(t, awaitOutletProblem(t, hub).Problem, "The path is not a named pipe")
	require.Equal(t, "precious", string(Must(os.ReadFile(path))(t)))
}
