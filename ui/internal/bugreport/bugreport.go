// Package bugreport writes a zip for support, with no secret and no text of a
// message or frame. It copies only what is known to be harmless, so a new config
// key or log attribute stays hidden until it is listed here.
package bugreport

import (
	"archive/zip"
	"bytes"
	"context"
	"encoding/json"
	"fmt"
	"io"
	"maps"
	"os"
	"regexp"
	"runtime"
	"slices"
	"strings"
	"time"

	"github.com/pushpipe/pushpipe/engine"
	"github.com/pushpipe/pushpipe/engine/home"
	"github.com/pushpipe/pushpipe/store"
)

const hidden = "***"

// Write reports on a home. What cannot be read, such as a hub that is down, becomes a line of the report.
func Write(ctx context.Context, w io.Writer, h home.Home, version string) error {
	archive := zip.NewWriter(w)
	for _, file := range []struct{ name, text string }{
		{"system.txt", system(h, version)},
		{"config.toml", configText(h)},
		{"status.json", status(ctx, h)},
		{"store.txt", storeHealth(ctx, h)},
		{"pushpipe.log", logText(h)},
	} {
		entry, err := archive.CreateHeader(&zip.FileHeader{Name: file.name, Method: zip.Deflate, Modified: time.Now()})
		if err != nil {
			return err
		}
		if _, err := io.WriteString(entry, file.text); err != nil {
			return err
		}
	}
	if err := ctx.Err(); err != nil {
		return err
	}
	return archive.Close()
}

func system(h home.Home, version string) string {
	var out strings.Builder
	fmt.Fprintf(&out, "pushpipe %s\ntime: %s\n", version, time.Now().Format(time.RFC3339))
	fmt.Fprintf(&out, "system: %s, %s/%s, %d cores\nbuilt with: %s\n", systemName(), runtime.GOOS, runtime.GOARCH, runtime.NumCPU(), runtime.Version())
	fmt.Fprintf(&out, "config: %s\ndata: %s\npipe: %s\n", h.Config, h.Dir, h.Address)
	for _, name := range []string{"LANG", "XDG_CURRENT_DESKTOP", "XDG_SESSION_TYPE", "SESSIONNAME", "PUSHPIPE_MANAGED"} {
		if value := os.Getenv(name); value != "" {
			fmt.Fprintf(&out, "%s=%s\n", name, value)
		}
	}
	for _, name := range []string{"HTTP_PROXY", "HTTPS_PROXY", "ALL_PROXY", "NO_PROXY"} {
		if os.Getenv(name)+os.Getenv(strings.ToLower(name)) != "" {
			fmt.Fprintf(&out, "%s=%s\n", name, hidden)
		}
	}
	return out.String()
}

// A problem's detail can quote a frame or a message, and a command or a URL's path can hold a secret.
var privateMember = regexp.MustCompile(`"(detail|command|url)":"(?:[^"\\]|\\.)*"`)

func status(ctx context.Context, h home.Home) string {
	report, err := engine.OpStatus.Call(ctx, engine.Remote{Home: h}, engine.None{})
	line := report.Line()
	if err != nil {
		line, _ = json.Marshal(map[string]string{"error": withoutDetail(err.Error())}) // cannot fail
	}
	var out bytes.Buffer
	_ = json.Indent(&out, privateMember.ReplaceAll(line, []byte(`"$1":"`+hidden+`"`)), "", "  ") // it is still JSON
	return out.String()
}

// withoutDetail cuts the text of an error before its detail, which [engine.Problem] puts in brackets.
func withoutDetail(text string) string {
	cause, _, _ := strings.Cut(text, " (")
	return cause
}

func storeHealth(ctx context.Context, h home.Home) string {
	var out strings.Builder
	health, err := store.Inspect(ctx, h.Database())
	switch {
	case err != nil:
		fmt.Fprintf(&out, "health: %v\n", err)
	case len(health.Faults) > 0:
		fmt.Fprintf(&out, "health: %v\n", store.ErrDamaged)
	default:
		out.WriteString("health: ok\n")
	}
	for _, fault := range health.Faults {
		fmt.Fprintln(&out, fault)
	}
	fmt.Fprintf(&out, "format: %d\n\nrows:\n", health.Format)
	for _, table := range slices.Sorted(maps.Keys(health.Rows)) {
		fmt.Fprintf(&out, "%12d  %s\n", health.Rows[table], table)
	}
	out.WriteString("\nbytes:\n")
	entries, _ := os.ReadDir(h.Dir) // health has said why not
	for _, entry := range entries {
		if info, err := entry.Info(); err == nil && strings.HasPrefix(entry.Name(), "pushpipe") {
			fmt.Fprintf(&out, "%12d  %s\n", info.Size(), entry.Name())
		}
	}
	return out.String()
}
