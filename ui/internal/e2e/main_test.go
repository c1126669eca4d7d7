// Package e2e tests the built program from outside: real processes, sockets and files.
package e2e

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"log"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"strings"
	"sync"
	"syscall"
	"testing"
	"time"

	"github.com/stretchr/testify/require"
	"github.com/tidwall/gjson"

	"github.com/pushpipe/pushpipe/engine"
	. "github.com/pushpipe/pushpipe/engine/enginetest"
	"github.com/pushpipe/pushpipe/engine/home"
)

const project = "../../.."

// binaries is the folder with the headless pushpipe. Under Wine there is no Go,
// so PUSHPIPE_TEST_BIN names one that has it already.
var binaries = os.Getenv("PUSHPIPE_TEST_BIN")

func TestMain(m *testing.M) {
	if binaries == "" {
		var err error
		binaries, err = os.MkdirTemp("", "pushpipe-bin")
		if err == nil {
			defer os.RemoveAll(binaries)
			err = errors.Join(os.Chmod(binaries, 0o755), build(program("pushpipe"), "0", "-tags=headless", project))
		}
		if err != nil {
			log.Panic(err)
		}
	}
	m.Run()
}

func program(name string) string {
	if runtime.GOOS == "windows" {
		name += ".exe"
	}
	return filepath.Join(binaries, name)
}

func build(target, cgo string, args ...string) error {
	cmd := exec.CommandContext(context.Background(), "go", append([]string{"build", "-o", target}, args...)...)
	cmd.Env = append(os.Environ(), "CGO_ENABLED="+cgo)
	if out, err := cmd.CombinedOutput(); err != nil {
		return fmt.Errorf("%w: %s", err, out)
	}
	return nil
}

// shell runs commands for one home, with no display and no keyring.
type shell struct {
	t        testing.TB
	home     home.Home
	pushpipe string
	env      []string
	as       *syscall.SysProcAttr
}

func newShell(t testing.TB, config string) *shell {
	t.Helper()
	return shellAt(t, Home(t, config).Dir)
}

func shellAt(t testing.TB, dir string) *shell {
	t.Helper()
	return &shell{t: t, home: Must(home.At(dir))(t), pushpipe: program("pushpipe"), env: []string{
		"PUSHPIPE_HOME=" + dir, "PUSHPIPE_ADDRESS=", "DISPLAY=", "DBUS_SESSION_BUS_ADDRESS=", "LC_ALL=C.UTF-8", "LANGUAGE=",
		"PATH=" + binaries + string(os.PathListSeparator) + os.Getenv("PATH"),
	}}
}

// output is written by a process while a test reads it.
type output struct {
	mu   sync.Mutex
	text strings.Builder
}

func (o *output) Write(p []byte) (int, error) {
	o.mu.Lock()
	defer o.mu.Unlock()
	return o.text.Write(p)
}

func (o *output) String() string {
	o.mu.Lock()
	defer o.mu.Unlock()
	return o.text.String()
}

type process struct {
	*exec.Cmd
	t              testing.TB
	stdout, stderr output
	ended          chan struct{}
}

func (s *shell) command(path string, args ...string) *process {
	p := &process{Cmd: exec.CommandContext(context.Background(), path, args...), t: s.t, ended: make(chan struct{})}
	p.Env, p.Stdout, p.Stderr, p.SysProcAttr, p.WaitDelay = append(os.Environ(), s.env...), &p.stdout, &p.stderr, s.as, time.Second
	return p
}

func (p *process) start() *process {
	p.t.Helper()
	require.NoError(p.t, p.Start())
	go func() {
		_ = p.Wait()
		close(p.ended)
	}()
	p.t.Cleanup(p.kill)
	return p
}

func (p *process) kill() {
	_ = p.Process.Kill()
	<-p.ended
}

func (p *process) running() bool {
	select {
	case <-p.ended:
		return false
	default:
		return true
	}
}

// status waits for the process to end.
func (p *process) status() int {
	p.t.Helper()
	Await(p.t, p.String()+" to end", func() bool { return !p.running() })
	return p.ProcessState.ExitCode()
}

func (p *process) succeeds() string {
	p.t.Helper()
	require.Zero(p.t, p.status(), "%s: %s", p, &p.stderr)
	return p.stdout.String()
}

func (p *process) prints(text string) {
	p.t.Helper()
	Await(p.t, text, func() bool { return strings.Contains(p.stdout.String()+p.stderr.String(), text) })
}

func (s *shell) start(args ...string) *process {
	s.t.Helper()
	return s.command(s.pushpipe, args...).start()
}

// run returns the output of a command that must succeed.
func (s *shell) run(args ...string) string {
	s.t.Helper()
	return s.start(args...).succeeds()
}

func (s *shell) fails(status int, complaint string, args ...string) {
	s.t.Helper()
	p := s.start(args...)
	require.Equal(s.t, status, p.status(), "%s: %s", p, &p.stderr)
	require.Contains(s.t, p.stderr.String(), complaint)
	require.Empty(s.t, p.stdout.String())
}

func (s *shell) serve() *process {
	s.t.Helper()
	hub := s.start("serve")
	AwaitPipe(s.t, s.home.Address)
	return hub
}

func (s *shell) report() (r engine.Report) {
	s.t.Helper()
	require.NoError(s.t, json.Unmarshal([]byte(s.run("status", "--json")), &r))
	return r
}

// field returns one field of each JSON line.
func field(lines, name string) (values []string) {
	for line := range strings.Lines(lines) {
		values = append(values, gjson.Get(line, name).String())
	}
	return values
}
