package e2e

import (
	"context"
	"flag"
	"math/rand/v2"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/gorilla/websocket"
	"github.com/stretchr/testify/require"

	"github.com/pushpipe/pushpipe/engine/client"
	. "github.com/pushpipe/pushpipe/engine/enginetest"
)

var kills = flag.Int("kills", 50, "how often TestKills kills the hub")

func (s *shell) sqlite(path, script string) string {
	s.t.Helper()
	return strings.TrimSpace(s.command(Tool(s.t, "sqlite3"), "-cmd", ".timeout 30000", path, script).start().succeeds())
}

// pusher keeps each message until it is acknowledged, and repeats some that were.
type pusher struct{ sent, acked atomic.Int64 }

// push goes on until the connection ends, with new messages up to last.
func (p *pusher) push(conn *Conn, last int64) {
	var reader sync.WaitGroup
	defer reader.Wait()
	reader.Go(func() {
		for _, frame, err := conn.ReadMessage(); err == nil; _, frame, err = conn.ReadMessage() {
			for _, id := range AckedIDs(string(frame)) {
				n, _ := strconv.ParseInt(id, 10, 64)
				p.acked.Store(max(p.acked.Load(), n))
			}
		}
	})
	for n := max(p.acked.Load()-20, 1); n <= last; n++ {
		p.sent.Store(max(p.sent.Load(), n))
		if conn.WriteMessage(websocket.TextMessage, []byte(Frame("mail", strconv.FormatInt(n, 10)))) != nil {
			return
		}
		if n%4 == 0 {
			time.Sleep(time.Millisecond) // many small commits, for a kill to land in
		}
	}
}

// exactProduct starts anew for each round, from the place that it saved.
type exactProduct struct {
	place client.Place
	got   []string
}

func (p *exactProduct) run(ctx context.Context, address string, until int) {
	for m, err := range client.Messages(ctx, client.Options{App: "mail", Name: "exact", Address: address, Resume: p.place}) {
		if err != nil {
			m.MsgID = err.Error()
		}
		p.place, p.got = m.Place(), append(p.got, m.MsgID)
		if m.Seq%7 == 0 {
			m.Ack()
		}
		if len(p.got) == until {
			return
		}
	}
}

func TestKills(t *testing.T) {
	backend, random := NewBackend(t), rand.New(rand.NewPCG(1, 2))
	sh, scratch := newShell(t, backend.Source("ack = true")), TempDir(t)
	listener := sh.start("listen", "mail")
	var (
		pushed pusher
		exact  exactProduct
	)
	for round := range *kills {
		ctx, stop := context.WithCancel(t.Context())
		var others sync.WaitGroup
		hub := sh.start("serve")
		conn := backend.Accept()
		others.Go(func() { pushed.push(conn, 1<<40) })
		others.Go(func() { exact.run(ctx, sh.home.Address, -1) })
		time.Sleep(time.Duration(random.IntN(60_000)) * time.Microsecond) // the random moment
		hub.kill()
		stop()
		others.Wait()
		conn.Drop()
		if round%4 == 0 { // and once more while it recovers, before it has a source
			config := Must(os.ReadFile(sh.home.Config))(t)
			require.NoError(t, os.Remove(sh.home.Config))
			hub = sh.start("serve")
			time.Sleep(time.Duration(random.IntN(20_000)) * time.Microsecond)
			hub.kill()
			require.NoError(t, os.WriteFile(sh.home.Config, config, 0o600))
		}

		// On a copy, so that it is the hub that recovers the real files.
		require.NoError(t, os.RemoveAll(scratch))
		require.NoError(t, os.Mkdir(scratch, 0o700))
		for _, name := range []string{"pushpipe.db", "pushpipe.db-wal"} {
			require.NoError(t, os.WriteFile(filepath.Join(scratch, name), Must(os.ReadFile(filepath.Join(sh.home.Dir, name)))(t), 0o600))
		}
		acked := strconv.FormatInt(pushed.acked.Load(), 10)
		require.Equal(t, "ok\n"+acked, sh.sqlite(filepath.Join(scratch, "pushpipe.db"),
			"PRAGMA integrity_check; SELECT count(DISTINCT msgid) FROM server_msg WHERE CAST(msgid AS INTEGER) <= "+acked), "round %d", round)
	}

	total := int(pushed.sent.Load()) + 1
	sh.serve()
	go pushed.push(backend.Accept(), int64(total))
	ctx, stop := context.WithTimeout(t.Context(), Patience)
	defer stop()
	exact.run(ctx, sh.home.Address, total)
	require.Equal(t, IDs(1, total), exact.got)
	listener.prints(`"msgid":"` + strconv.Itoa(total) + `"`)
	require.Equal(t, IDs(1, total), field(listener.stdout.String(), "msgid"))
	t.Logf("%d kills, %d messages", *kills, total)
}
