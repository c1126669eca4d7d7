package outlet

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"os/exec"
	"strings"
	"time"

	"github.com/pushpipe/pushpipe/engine/config"
	"github.com/pushpipe/pushpipe/engine/internal/problem"
	"github.com/pushpipe/pushpipe/engine/internal/wait"
)

var errNoCommand = problem.New("The command cannot be started", "Check its path, and that it is executable. Its messages are kept meanwhile.")

// A command that is running when the hub stops may finish, or it would run twice.
const stopGrace = 2 * time.Second

// command runs a program, with no shell, for each message.
type command struct {
	outlet  config.Outlet
	program string
}

func newCommand(o config.Outlet, file config.File) *command {
	c := &command{outlet: o}
	if len(o.Exec) > 0 {
		c.program = file.Program(o.Exec[0])
	}
	return c
}

func (c *command) prepare() error {
	if _, err := exec.LookPath(c.program); err != nil {
		return errNoCommand.With(err.Error())
	}
	return nil
}

func (c *command) close() {}

func (c *command) deliver(ctx context.Context, line []byte, wanted func() bool) error {
	var backoff wait.Backoff
	for attempt := 1; ; attempt++ {
		err := c.run(ctx, line)
		if _, refused := errors.AsType[refusedError](err); !refused || attempt >= c.outlet.MaxAttempts() {
			return err
		}
		if !wait.Sleep(ctx, backoff.Next(0)) || !wanted() {
			return errInterrupted
		}
	}
}

func (c *command) run(ctx context.Context, line []byte) error {
	if ctx.Err() != nil {
		return errInterrupted
	}
	limited, cancel := context.WithTimeout(context.WithoutCancel(ctx), c.outlet.TimeLimit())
	defer cancel()
	defer context.AfterFunc(ctx, func() { time.AfterFunc(stopGrace, cancel) })()

	var stderr tail
	cmd := exec.CommandContext(limited, c.program, c.outlet.Exec[1:]...)
	cmd.Stdin, cmd.Stderr = bytes.NewReader(line), &stderr
	cmd.WaitDelay = time.Second // for a child that it leaves running with our pipes
	release, err := startIsolated(cmd)
	if err != nil {
		return errNoCommand.With(err.Error())
	}
	defer release()
	err = cmd.Wait()
	switch {
	case cmd.ProcessState != nil && cmd.ProcessState.Success():
		return nil
	case ctx.Err() != nil:
		return errInterrupted
	case limited.Err() != nil:
		err = fmt.Errorf("no exit within %s", c.outlet.TimeLimit())
	}
	return refusedError{strings.TrimSpace(err.Error() + "\n" + stderr.text())}
}
