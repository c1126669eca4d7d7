package client

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"slices"
	"time"

	"github.com/pushpipe/pushpipe/engine/home"
	"github.com/pushpipe/pushpipe/engine/internal/detach"
	"github.com/pushpipe/pushpipe/engine/internal/pipe"
	"github.com/pushpipe/pushpipe/engine/internal/wait"
)

var (
	// ErrNotInstalled means that [Options.Start] found no program to start.
	ErrNotInstalled = errors.New("pushpipe is not installed; install it, or name its program in PUSHPIPE_EXE")
	// ErrNotRunning means that no hub answers.
	ErrNotRunning = pipe.ErrNotRunning
)

// findHub returns the pipe's address. With Start, a hub is listening there.
func findHub(ctx context.Context, options Options) (string, error) {
	h, err := home.Find("")
	if err != nil && options.Address == "" {
		return "", fmt.Errorf("find the hub: %w", err)
	}
	h.Address = cmp.Or(options.Address, h.Address)
	if options.Start && isAway(ctx, h.Address) {
		return h.Address, startHub(ctx, h)
	}
	return h.Address, nil
}

// isAway is false for another user's pipe, since no hub could start there.
func isAway(ctx context.Context, address string) bool {
	conn, err := pipe.Dial(ctx, address)
	if err == nil {
		_ = conn.Close()
	}
	return err != nil && !errors.Is(err, ErrForeign)
}

func findProgram() (string, error) {
	for _, candidate := range slices.Concat([]string{os.Getenv("PUSHPIPE_EXE")}, installPaths(), []string{"pushpipe"}) {
		if path, err := exec.LookPath(candidate); err == nil {
			return filepath.Abs(path)
		}
	}
	return "", ErrNotInstalled
}

func hasDisplay() bool {
	return runtime.GOOS == "windows" || runtime.GOOS == "darwin" || os.Getenv("DISPLAY") != "" || os.Getenv("WAYLAND_DISPLAY") != ""
}

func startHub(ctx context.Context, h home.Home) error {
	// The program also ends if another product has just started a hub, which needs time to listen.
	const otherHubWait = 15 * time.Second
	program, err := findProgram()
	if err != nil {
		return err
	}
	modes := []string{"serve"}
	if hasDisplay() {
		modes = []string{"--hidden", "serve"} // a build without windows refuses the first
	}
	for _, mode := range modes {
		if ctx.Err() != nil {
			return ctx.Err()
		}
		cmd, err := hubCommand(ctx, h, program, mode)
		if err == nil {
			err = cmd.Start()
		}
		if err != nil {
			return fmt.Errorf("start %s: %w", program, err)
		}
		running, ended := context.WithCancel(ctx)
		go func() {
			defer ended()
			_ = cmd.Wait() // or it would stay a zombie
		}()
		if awaitHub(running, h.Address) {
			return nil
		}
	}
	waiting, cancel := context.WithTimeout(ctx, otherHubWait)
	defer cancel()
	if awaitHub(waiting, h.Address) {
		return nil
	}
	return cmp.Or(ctx.Err(), fmt.Errorf("pushpipe did not start; run `%s serve` to see why", program))
}

func hubCommand(ctx context.Context, h home.Home, program, mode string) (*exec.Cmd, error) {
	address, err := filepath.Abs(h.Address)
	if err != nil {
		return nil, err
	}
	cmd := exec.CommandContext(context.WithoutCancel(ctx), program, mode)
	cmd.SysProcAttr = detach.Attributes()
	cmd.Dir = filepath.Dir(program) // in the product's folder, it would keep that from being removed
	cmd.Env = append(os.Environ(), "PUSHPIPE_ADDRESS="+address)
	if h.Custom {
		cmd.Env = append(cmd.Env, "PUSHPIPE_HOME="+h.Dir)
	}
	return cmd, nil
}

// awaitHub reports whether a hub listens before ctx ends.
func awaitHub(ctx context.Context, address string) bool {
	const poll = 50 * time.Millisecond
	for wait.Sleep(ctx, poll) {
		if !isAway(ctx, address) {
			return true
		}
	}
	return false
}
