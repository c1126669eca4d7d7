package bugreport

import (
	"os"
	"path/filepath"
	"strconv"
	"testing"

	"github.com/stretchr/testify/require"

	. "github.com/pushpipe/pushpipe/engine/enginetest"
	"github.com/pushpipe/pushpipe/engine/home"
)

func TestTheConfigSaysWhatIsManagedAndWhichFilesAreBroken(t *testing.T) {
	dir := filepath.Join(TempDir(t), "Programs (x86)")
	require.NoError(t, os.Mkdir(dir, 0o700))
	t.Setenv(home.ManagedVariable, dir)
	good, broken := filepath.Join(dir, "a.toml"), filepath.Join(dir, "b.toml")
	Replace(t, good, Source("nats", "nats://127.0.0.1:1", `
		stream = "PUSH"
		inbox_prefix = "_INBOX.{{user}}"
		token = "private"
		[[app]]
		appname = "mail"
		silent = false
		[settings]
		notify = { mail = "always" }
		history_days = 30`))
	Replace(t, broken, "[settings]\nprivate = 1")

	text := configText(Home(t, Source("sse", "http://127.0.0.1:1", "")))
	require.NotContains(t, text, "private")
	require.Contains(t, text, `inbox_prefix = "_INBOX.{{user}}"`)
	for _, entry := range []string{`source "office"`, `app "mail" silent`, `settings history_days`, `settings "mail" notify`} {
		require.Contains(t, text, "# managed by "+strconv.Quote(good)+": "+entry+"\n")
	}
	require.Regexp(t, `# ".*b\.toml line 2: The key is unknown`, text)
	require.Regexp(t, `# ".*a\.toml line \d: A managed entry has the name of one of yours`, text)
}
