package notify

import (
	"bufio"
	"os/exec"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/godbus/dbus/v5"
	"github.com/stretchr/testify/require"

	. "github.com/pushpipe/pushpipe/engine/enginetest"
	"github.com/pushpipe/pushpipe/ui/internal/link"
)

// namedServer is a notification service on a bus of its own, under a desktop's name.
type namedServer struct {
	name           string
	conn           *dbus.Conn
	hints          chan map[string]dbus.Variant
	lastID, closed atomic.Uint32
}

func newNamedServer(t *testing.T, name string) (*namedServer, Toaster) {
	bus := exec.CommandContext(t.Context(), Tool(t, "dbus-daemon"), "--session", "--nofork", "--print-address", "--address=unix:dir="+TempDir(t))
	output := Must(bus.StdoutPipe())(t)
	require.NoError(t, bus.Start())
	t.Cleanup(func() { _ = bus.Wait() })
	t.Setenv("DBUS_SESSION_BUS_ADDRESS", strings.TrimSpace(Must(bufio.NewReader(output).ReadString('\n'))(t)))
	s := &namedServer{name: name, conn: Must(dbus.ConnectSessionBus())(t), hints: make(chan map[string]dbus.Variant, 8)}
	require.NoError(t, s.conn.Export(s, servicePath, service))
	Must(s.conn.RequestName(service, 0))(t)
	toaster := NewToaster(Options{Clicked: func(link.Click, string) {}})
	t.Cleanup(toaster.Close)
	return s, toaster
}

func (*namedServer) GetCapabilities() ([]string, *dbus.Error) { return []string{"actions"}, nil }

func (s *namedServer) GetServerInformation() (name, vendor, version, specVersion string, err *dbus.Error) {
	return s.name, "", "", "1.2", nil
}

func (s *namedServer) Notify(_ string, id uint32, _, _, _ string, _ []string, hints map[string]dbus.Variant, _ int32) (uint32, *dbus.Error) {
	s.hints <- hints
	if id == 0 {
		id = s.lastID.Add(1)
	}
	return id, nil
}

func (s *namedServer) CloseNotification(id uint32) *dbus.Error {
	s.closed.Store(id)
	return nil
}

func TestEachDesktopGetsTheHintsThatKeepAToast(t *testing.T) {
	for name, want := range map[string]struct {
		urgency  byte
		resident bool
	}{"gnome-shell": {2, false}, "Plasma": {1, true}, "dunst": {1, false}} {
		t.Run(name, func(t *testing.T) {
			server, toaster := newNamedServer(t, name)
			require.NoError(t, toaster.Show(t.Context(), Toast{Sticky: true}))
			hints := <-server.hints
			require.Equal(t, want.urgency, hints["urgency"].Value())
			require.Equal(t, want.resident, hints["resident"].Value() == true)
			require.NoError(t, toaster.Show(t.Context(), Toast{}))
			require.EqualValues(t, 1, (<-server.hints)["urgency"].Value())
		})
	}
}

func TestAResidentToastComesBackForNewsAndGoesAtAClick(t *testing.T) {
	server, toaster := newNamedServer(t, "Plasma")
	require.NoError(t, toaster.Show(t.Context(), Toast{Tag: "job"}))
	require.NoError(t, toaster.Show(t.Context(), Toast{Tag: "job", Silent: true}))
	require.EqualValues(t, 1, server.lastID.Load(), "updated in place")
	require.NoError(t, toaster.Show(t.Context(), Toast{Tag: "job", Urgent: true}))
	require.Equal(t, []uint32{1, 2}, []uint32{server.closed.Load(), server.lastID.Load()})

	require.NoError(t, server.conn.Emit(servicePath, service+".ActionInvoked", uint32(2), "default"))
	Await(t, "the toast to be closed", func() bool { return server.closed.Load() == 2 })
}
