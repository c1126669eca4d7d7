//go:build cgo && !headless

package desktop

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"log/slog"
	"os"
	"os/exec"
	"runtime"
	"strings"
	"sync/atomic"
	"time"

	"github.com/pushpipe/pushpipe/engine"
	"github.com/pushpipe/pushpipe/ui/internal/i18n"
	"github.com/pushpipe/pushpipe/ui/internal/text"
)

// A cold start with software OpenGL can take this long.
const startWithin = 30 * time.Second

// windowProcess is the window as the process that started it sees it.
type windowProcess struct {
	cmd    *exec.Cmd
	stderr firstBytes
	killed atomic.Bool
	ended  chan struct{}
	err    error // set before ended is closed
}

// startWindow returns once the window is up, or says why it could not.
func startWindow(ctx context.Context, options Options, place engine.Place, flags ...string) (*windowProcess, error) {
	exe, err := os.Executable()
	if err != nil {
		return nil, cannotStart(err.Error())
	}
	encoded, _ := json.Marshal(place) // cannot fail
	args := append([]string{"window", "--place", string(encoded)}, flags...)
	if options.Demo {
		args = append(args, "--demo")
	}
	p := &windowProcess{cmd: exec.CommandContext(context.WithoutCancel(ctx), exe, args...), ended: make(chan struct{})}
	dir := ""
	if options.Home.Custom {
		dir = options.Home.Dir
	}
	p.cmd.Env = append(os.Environ(), "PUSHPIPE_HOME="+dir, "PUSHPIPE_ADDRESS="+options.Home.Address)
	ready := make(firstWrite, 1)
	p.cmd.Stdout, p.cmd.Stderr = ready, &p.stderr
	p.cmd.WaitDelay = 100 * time.Millisecond // a browser that it opened may hold these pipes
	if err := p.cmd.Start(); err != nil {
		return nil, cannotStart(err.Error())
	}
	go func() {
		p.err = p.cmd.Wait()
		close(p.ended)
	}()
	select {
	case <-ready:
		return p, nil
	case <-p.ended:
		return p, p.failure()
	case <-time.After(startWithin):
	case <-ctx.Done():
	}
	p.end()
	return nil, cannotStart(os.ErrDeadlineExceeded.Error())
}

// failure says why the window ended. It is nil if the window only raised another one.
func (p *windowProcess) failure() error {
	output := string(p.stderr)
	switch {
	case p.cmd.ProcessState.Success():
		return nil
	case !strings.Contains(output, "window creation error") && !strings.Contains(output, "initialise OpenGL"):
		return cannotStart(cmp.Or(text.Short(output, 300), p.err.Error()))
	case runtime.GOOS == "windows":
		return errors.New(i18n.T("The window needs OpenGL 2.1, which this desktop lacks. Install the graphics driver, or put Mesa's opengl32.dll beside pushpipe.exe. Messages still arrive."))
	}
	return errors.New(i18n.T("The window needs OpenGL 2.1, which this desktop lacks. Install the graphics driver, or Mesa (libgl1-mesa-dri). Messages still arrive."))
}

func cannotStart(detail string) error {
	return errors.New(i18n.Tf("The window could not start (%s). Messages still arrive, and `pushpipe history` lists them.", detail))
}

func (p *windowProcess) logCrash(log *slog.Logger) {
	<-p.ended
	if !p.cmd.ProcessState.Success() && !p.killed.Load() {
		log.Warn("the window ended by accident", "error", p.err, "output", string(p.stderr))
	}
}

// end kills the window, if there is one: it has nothing to save.
func (p *windowProcess) end() {
	if p != nil {
		p.killed.Store(true)
		_ = p.cmd.Process.Kill()
		<-p.ended
	}
}

// firstBytes keeps the start of what is written to it.
type firstBytes []byte

func (b *firstBytes) Write(p []byte) (int, error) {
	const kept = 4 << 10
	*b = append(*b, p[:min(len(p), kept-len(*b))]...)
	return len(p), nil
}

// firstWrite can be received from once something is written to it.
type firstWrite chan struct{}

func (w firstWrite) Write(p []byte) (int, error) {
	select {
	case w <- struct{}{}:
	default:
	}
	return len(p), nil
}
