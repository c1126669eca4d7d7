package e2e

import (
	"testing"

	"github.com/stretchr/testify/require"

	. "github.com/pushpipe/pushpipe/engine/enginetest"
)

func TestCommandsTellOfAShorterRetentionAndARemovedOutlet(t *testing.T) {
	sh := newShell(t, "[[outlet]]\nname = 'job'\nappname = 'chat'\nexec = ['./missing']")
	sh.serve()
	sh.run("send", "mail", "--msgid", "a")
	Replace(t, sh.home.Config, "[settings]\nhistory_days = 7")
	Await(t, "the notice", func() bool { return sh.report().PendingRetention != nil })
	require.Contains(t, sh.run("status", "--json"), `"pending_retention":{"history_days":7,"key_days":365,"due":`)
	require.Regexp(t, `! history_days = 7 and key_days = 365 take effect at \d{4}-.* Messages that go: 0\. Keys that go: 0\.`, sh.run("status"))

	const flagged = `chat +job +removed .*\n! chat \(job\): The outlet is not in the config`
	require.Regexp(t, flagged, sh.run("status"))
	sh.run("quit")
	require.Regexp(t, flagged, sh.run("product", "list"))
}
