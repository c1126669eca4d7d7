package e2e

import (
	"bytes"
	"fmt"
	"net/http"
	"os"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/gorilla/websocket"
	"github.com/stretchr/testify/require"

	"github.com/pushpipe/pushpipe/engine"
	. "github.com/pushpipe/pushpipe/engine/enginetest"
)

// megabytes reads a figure of /proc/PID/status: VmRSS is memory now, VmHWM its peak.
func (p *process) megabytes(figure string) float64 {
	status := Must(os.ReadFile(fmt.Sprintf("/proc/%d/status", p.Process.Pid)))(p.t)
	kib := Must(strconv.ParseFloat(string(regexp.MustCompile(figure + `:\s*(\d+)`).FindSubmatch(status)[1]), 64))(p.t)
	return kib * 1024 / 1e6
}

func (s *shell) awaitStorageProblem(cause string) {
	s.t.Helper()
	Await(s.t, cause, func() bool { return strings.Contains(s.run("status"), cause) })
}

func TestSignalsStopItCleanly(t *testing.T) {
	sh := newShell(t, "")
	for i, signal := range []os.Signal{syscall.SIGTERM, os.Interrupt} {
		hub := sh.serve()
		sh.run("send", "mail", "--msgid", "a")
		sh.run("send", "mail", "--msgid", "a")
		require.NoError(t, hub.Process.Signal(signal))
		hub.succeeds()
		require.NoFileExists(t, sh.home.Address)
		require.Equal(t, fmt.Sprint("mail||a|1|", 2*(i+1)), sh.sqlite(sh.home.Database(),
			"SELECT appname, uid, msgid, abs(unixepoch() - first_recv) < 600 AND last_recv >= first_recv, count FROM server_msg"))
	}
}

func TestACommandDoesNotWaitForeverOnAFrozenHub(t *testing.T) {
	t.Parallel()
	sh := newShell(t, "")
	require.NoError(t, sh.serve().Process.Signal(syscall.SIGSTOP))
	sh.fails(1, "end its process", "status")
}

func TestAStoreThatFailsInTheMiddleOfABatch(t *testing.T) {
	backend := NewBackend(t)
	sh := newShell(t, backend.Source("ack = true"))
	sh.serve()
	sh.sqlite(sh.home.Database(), "CREATE TRIGGER fault BEFORE INSERT ON content WHEN new.seq = 70 BEGIN SELECT RAISE(FAIL, 'disk fault'); END")
	conn, product := backend.Accept(), Subscribe(t, sh.home.Address, `"appname":"mail"`)
	conn.Send("[" + strings.Join(Frames("mail", 1, 100), ",") + "]")
	sh.awaitStorageProblem("disk fault")
	require.Equal(t, "0", sh.sqlite(sh.home.Database(), "SELECT count(*) FROM server_msg"))
	require.Zero(t, sh.report().Forwarded)

	sh.sqlite(sh.home.Database(), "DROP TRIGGER fault")
	require.Equal(t, IDs(1, 100), conn.Acks(100))
	require.Equal(t, IDs(1, 100), product.IDs(100))
}

func TestAFullOrReadOnlyDiskIsNamedAndRecoveredFrom(t *testing.T) {
	disk := TempDir(t)
	if err := syscall.Mount("tmpfs", disk, "tmpfs", 0, "size=4m,mode=700"); err != nil {
		t.Skip("cannot mount a small disk:", err)
	}
	t.Cleanup(func() { _ = syscall.Unmount(disk, syscall.MNT_DETACH) })
	backend, sh, ballast := NewBackend(t), shellAt(t, disk), filepath.Join(disk, "ballast")
	fill := func() { require.ErrorIs(t, os.WriteFile(ballast, make([]byte, 4<<20), 0o600), syscall.ENOSPC) }
	free := func() { require.NoError(t, os.Remove(ballast)) }
	require.NoError(t, os.WriteFile(sh.home.Config, []byte(backend.Source("ack = true")), 0o600))
	sh.serve()
	conn, product := backend.Accept(), Subscribe(t, sh.home.Address, `"appname":"mail"`)
	fill()
	conn.Send(`{"appname":"mail","msgid":1,"more than the log has room for":"` + strings.Repeat("x", 600<<10) + `"}`)
	conn.Send(Frames("mail", 2, 50)...)
	sh.awaitStorageProblem("The disk is full. Free some space")
	require.Zero(t, sh.report().Forwarded)
	free()
	require.Equal(t, IDs(1, 50), conn.Acks(50))
	require.Equal(t, IDs(1, 50), product.IDs(50))

	remount := func(flags uintptr) func() {
		return func() {
			Await(t, "the remount", func() bool { return syscall.Mount("", disk, "", syscall.MS_REMOUNT|flags, "") == nil })
		}
	}
	for cause, fault := range map[string][2]func(){"The disk is full": {fill, free}, "The database cannot be written": {remount(syscall.MS_RDONLY), remount(0)}} {
		sh.run("quit")
		fault[0]()
		hub := sh.start("serve")
		hub.prints(cause)
		sh.fails(1, cause, "status")
		fault[1]()
		backend.Accept().Send(Frames("mail", 1, 50)...)
		Await(t, "the replay", func() bool {
			r, _ := engine.OpStatus.Call(t.Context(), engine.Remote{Home: sh.home}, engine.None{})
			return r.Repeated == 50
		})
	}
}

func TestAFrameOf200MBIsSkippedInLittleMemory(t *testing.T) {
	backend := NewBackend(t)
	sh := newShell(t, backend.Source("ack = true"))
	hub, conn := sh.serve(), backend.Accept()
	require.Contains(t, conn.Request.Header.Get("Sec-WebSocket-Extensions"), "permessage-deflate")
	for _, compressed := range []bool{false, true} {
		conn.EnableWriteCompression(compressed)
		frame := Must(conn.NextWriter(websocket.TextMessage))(t)
		for chunk, i := bytes.Repeat([]byte(" "), 1e6), 0; i < 200; i++ {
			Must(frame.Write(chunk))(t)
		}
		require.NoError(t, frame.Close())
		conn.Send(Frame("mail", fmt.Sprint(compressed)))
		require.Equal(t, []string{fmt.Sprint(compressed)}, conn.Acks(1))
	}
	require.EqualValues(t, 2, sh.report().Rejected)
	require.Less(t, hub.megabytes("VmHWM"), 150.0)
}

func TestAWakeUpEndsAnyWait(t *testing.T) {
	backend := UnstartedBackend(t)
	accept, refused := backend.Config.Handler, make(chan struct{}, 1)
	backend.Config.Handler = http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		select {
		case refused <- struct{}{}:
			w.Header().Set("Retry-After", "3600")
			w.WriteHeader(http.StatusServiceUnavailable)
		default:
			accept.ServeHTTP(w, r)
		}
	})
	backend.Start()
	sh := newShell(t, backend.Source(""))
	hub := sh.serve()
	hub.prints("source is offline")
	// Once more if the hub had not begun to watch its clock yet.
	Await(t, "the hub to notice", func() bool {
		require.NoError(t, hub.Process.Signal(syscall.SIGSTOP))
		time.Sleep(5 * time.Second) // the machine's sleep
		require.NoError(t, hub.Process.Signal(syscall.SIGCONT))
		AwaitPipe(t, sh.home.Address)
		return strings.Contains(hub.stderr.String(), "woke from sleep")
	})
	backend.Accept()
}

func TestAChangeOfNetworkReconnects(t *testing.T) {
	sh := newShell(t, "")
	sh.as = &syscall.SysProcAttr{Cloneflags: syscall.CLONE_NEWNET}
	if os.Getuid() != 0 {
		t.Skip("only root can make a network of its own")
	}
	hub := sh.serve()
	sh.as = nil
	address := 0
	Await(t, "the hub to notice", func() bool {
		address++
		script := fmt.Sprintf("%[1]s link set lo up && %[1]s address add 192.0.2.%d/32 dev lo", Tool(t, "ip"), address)
		sh.command(Tool(t, "nsenter"), "--net", "--target", strconv.Itoa(hub.Process.Pid), "sh", "-c", script+" && sleep 0.5").start().succeeds()
		return strings.Contains(hub.stderr.String(), "the network changed")
	})
}

func TestAnotherUserGetsNowhere(t *testing.T) {
	const nobody = 65534
	if os.Getuid() != 0 {
		t.Skip("only root can act as a second user")
	}
	as := func(uid uint32, dir string) *shell {
		sh := shellAt(t, dir)
		sh.as = &syscall.SysProcAttr{Credential: &syscall.Credential{Uid: uid, Gid: uid}}
		return sh
	}
	shared, victim := TempDir(t), uint32(1_000_000+os.Getpid())
	require.NoError(t, os.Chmod(shared, 0o777|os.ModeSticky))
	socketDir := fmt.Sprint("/tmp/pushpipe-", victim)
	t.Cleanup(func() { _ = os.RemoveAll(socketDir) })

	for _, name := range []string{"short", strings.Repeat("long", 35)} {
		owner, stranger := as(victim, filepath.Join(shared, name)), as(nobody, filepath.Join(shared, name))
		owner.start("serve").prints("No source yet")
		owner.run("send", "mail", "--title", "private")
		address := strings.TrimSpace(owner.run("address"))
		for _, file := range append(Must(filepath.Glob(filepath.Join(owner.home.Dir, "*")))(t), owner.home.Dir, address, filepath.Dir(address)) {
			require.Zero(t, Must(os.Stat(file))(t).Mode().Perm()&0o077, file)
		}
		stranger.env = append(stranger.env, "PUSHPIPE_ADDRESS="+address)
		stranger.fails(1, "belongs to another user", "listen", "mail")
		stranger.fails(1, "pushpipe.db", "history")
		owner.run("quit")
	}

	require.NoError(t, os.RemoveAll(socketDir))
	taken := filepath.Join(shared, "taken")
	as(nobody, shared).command("/bin/mkdir", "-m", "777", socketDir, taken).start().succeeds()
	as(victim, filepath.Join(shared, strings.Repeat("long", 35))).fails(1, "belongs to another user", "serve")
	as(victim, taken).fails(1, "belongs to another user", "serve")
}
