package e2e

import (
	"fmt"
	"os"
	"syscall"
	"testing"

	"github.com/stretchr/testify/require"

	. "github.com/pushpipe/pushpipe/engine/enginetest"
)

// format1With is the kept home of format 1, with so many more messages from ntfy, and one from Gotify.
func format1With(t *testing.T, rows int) *shell {
	t.Helper()
	sh := newShell(t, "")
	require.NoError(t, os.WriteFile(sh.home.Database(), []byte(manualPage(t, "engine/testdata/format1/pushpipe.db")), 0o600))
	sh.sqlite(sh.home.Database(), fmt.Sprintf(`
		INSERT INTO receipt SELECT value, 1, 'n' || value, unixepoch(), unixepoch(), 1, 1, 0, 0 FROM generate_series(1001, %d);
		INSERT INTO content SELECT seq, 3, 0, '', 'old', NULL, NULL, NULL,
			'{"id":"' || msgid || '","time":1700000000,"event":"message","topic":"mail"}' FROM receipt WHERE seq > 1000;
		UPDATE content SET payload = '{"id":7,"appid":1,"date":"2026-12-21T10:00:00.7+08:00"}' WHERE seq = 1001;
		UPDATE meta SET last_seq = %[1]d`, 1000+rows))
	return sh
}

func TestAnUpgradeOfAMillionRowsShowsProgressAndSurvivesKills(t *testing.T) {
	t.Parallel()
	sh := format1With(t, 1_000_000)
	duringBackup := sh.start("serve")
	Await(t, "the backup to begin", func() bool {
		_, err := os.Stat(sh.home.Database() + ".v1.bak")
		return err == nil
	})
	duringBackup.kill()
	duringUpgrade := sh.start("serve")
	duringUpgrade.prints("upgrading the database")
	duringUpgrade.kill()
	require.Equal(t, "1", sh.sqlite(sh.home.Database(), "PRAGMA user_version"))

	sh.serve()
	require.Equal(t, "1000000", sh.sqlite(sh.home.Database(), "SELECT count(extras) FROM content"))
	require.Equal(t, []string{"1700000000"}, field(sh.run("history", "--limit=1", "--format=jsonl"), "sent_at"))
	require.Equal(t, []string{"1797818400"}, field(sh.run("history", "--search=old", "--oldest-first", "--limit=1", "--format=jsonl"), "sent_at"))
}

func TestAnUpgradeWaitsForRoomOnTheDisk(t *testing.T) {
	t.Parallel()
	old, disk := Must(os.ReadFile(format1With(t, 10_000).home.Database()))(t), TempDir(t)
	mount := func(flags uintptr, tenths int) error {
		return syscall.Mount("tmpfs", disk, "tmpfs", flags, fmt.Sprintf("size=%d,mode=700", len(old)*tenths/10))
	}
	if err := mount(0, 15); err != nil {
		t.Skip("cannot mount a small disk:", err)
	}
	t.Cleanup(func() { _ = syscall.Unmount(disk, syscall.MNT_DETACH) })
	sh := shellAt(t, disk)
	require.NoError(t, os.WriteFile(sh.home.Database(), old, 0o600))
	sh.fails(1, "the disk is full", "history")
	hub := sh.start("serve")
	hub.prints("The disk has no room to upgrade the database")
	require.NoError(t, mount(syscall.MS_REMOUNT, 50)) // the file, and the room that the cure names
	AwaitPipe(t, sh.home.Address)
	require.Len(t, field(sh.run("history", "--search=old", "--limit=0", "--format=jsonl"), "seq"), 10_000)
}
