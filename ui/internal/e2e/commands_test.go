package e2e

import (
	"fmt"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/require"
	"github.com/tidwall/gjson"

	. "github.com/pushpipe/pushpipe/engine/enginetest"
	"github.com/pushpipe/pushpipe/store"
)

func TestAThousandMessagesOverFiveReconnectsAndARestart(t *testing.T) {
	backend := NewBackend(t)
	sh := newShell(t, backend.Source("ack = true"))
	hub := sh.serve()
	product := sh.start("listen", "mail", "--count", "1000")
	replay := func() *Conn {
		conn := backend.Accept()
		conn.Send(Frames("mail", 1, 1000)...)
		require.Equal(t, IDs(1, 1000), conn.Acks(1000))
		return conn
	}
	for range 5 {
		replay().Drop()
	}
	replay()
	require.Contains(t, sh.run("status"), "received 6000, new 1000, repeated 5000, rejected 0")
	require.Contains(t, sh.run("status"), "office: What is sent while pushpipe is away is")
	require.Equal(t, IDs(1, 1000), field(product.succeeds(), "msgid"))
	sh.run("quit")
	hub.succeeds()

	sh.serve()
	replay().Send(Frame("mail", "1001"))
	require.Equal(t, []string{"1001"}, field(sh.run("listen", "mail", "--count", "1"), "msgid"))
	sh.run("quit")
	require.Equal(t, append(slices.Repeat([]string{"7"}, 1000), "1"), field(sh.run("history", "--limit=0", "--oldest-first", "--format=jsonl"), "recv_cnt"))
}

func TestDemo(t *testing.T) {
	if Wine {
		t.Skip("the demo's product is its pipe's first client, which Wine never accepts")
	}
	sh := newShell(t, "")
	out := sh.run("demo")
	require.Contains(t, out, "received 120, new 30, forwarded 30")
	require.Equal(t, 30, strings.Count(out, "  product  "))
	require.Contains(t, out, "the hub has started the pager")
	require.Regexp(t, `(?s)signs alice in\n.*gets "Welcome, Alice"\n.*receipt: alice's "welcome" was delivered`, out)
	require.NoFileExists(t, sh.home.Database())
}

func TestSendListenPauseAndHistory(t *testing.T) {
	const hostile = "=A & \"b\" \x1b[31m\u202e 磁盘 95%"
	sh := newShell(t, "")
	require.Empty(t, sh.run("history", "--format", "jsonl"))
	sh.serve()
	sh.run("pause")
	require.Equal(t, "new, seq 1\n", sh.run("send", "mail\x1b", "--msgid", "a", "--title", hostile))
	require.Equal(t, "new, seq 2\n", sh.run("send", "mail", "--uid", "bob", "--msgid", "b", "--body", hostile, "--priority", "5"))
	require.Equal(t, "repeat of seq 2\n", sh.run("send", "mail", "--uid", "bob", "--msgid", "b"))
	product := sh.start("listen", "mail", "--uid", "bob", "--name", "n\x1b\u202e", "--count", "1")
	Await(t, "the product", func() bool { return len(sh.report().Products) == 1 })
	require.True(t, sh.report().Paused)
	require.Empty(t, product.stdout.String())
	sh.run("resume")
	require.Equal(t, []string{hostile}, field(product.succeeds(), "body"))

	for want, flags := range map[string][]string{
		"b a": {"--search", "盘"}, "b": {"--app", "mail", "--uid", "bob", "--source", "local"}, "a": {"--oldest-first", "--limit", "1", "--since", "2h"}, "": {"--search", "9_%"},
	} {
		require.Equal(t, want, strings.Join(field(sh.run(append([]string{"history", "--format", "jsonl"}, flags...)...), "msgid"), " "), flags)
	}
	require.Contains(t, sh.run("history", "--format", "csv"), `,"'=A & ""b""`)
	for _, args := range [][]string{{"history"}, {"history", "--format=csv"}, {"history", "--format=jsonl"}, {"status"}, {"status", "--json"}, {"product", "list"}} {
		require.NotRegexp(t, "[\x1b\u202e]", sh.run(args...), args)
	}
}

func TestExitStatusAndComplaints(t *testing.T) {
	sh := newShell(t, "")
	for complaint, args := range map[string][]string{
		"Did you mean this?": {"histroy"}, "unknown flag": {"status", "--xml"}, "APP is missing": {"listen"}, "too many arguments": {"send", "mail", "hello"},
		"from 1 (least) to 5": {"send", "mail", "--priority", "6"}, "table, jsonl or csv": {"history", "--format", "xml"}, "is ambiguous": {"history", "--since", "03/04/2026"},
		"needs a subcommand": {"source"}, "unknown command": {"source", "drop"}, `"url" not set`: {"source", "add", "a"}, "--source needs": {"import", "old.db"},
		"not one of the choices": {"source", "add", "a", "--url", "ws://a", "--kind", "kafka"}, "SEQ is": {"product", "again", "mail", "x"},
	} {
		sh.fails(2, complaint, args...)
	}
	for _, args := range [][]string{{"status"}, {"send", "mail"}, {"pause"}, {"resume"}, {"reconnect"}, {"quit"}} {
		sh.fails(1, "pushpipe is not running", args...)
	}
	sh.fails(1, "`pushpipe serve`")
	newShell(t, "[[source]]\nnme = 'a'").fails(1, "line 2: The key is unknown (nme; did you mean name?)", "serve")

	require.Regexp(t, `^pushpipe \d+\.\d+\.\d+\n$`, sh.run("--version"))
	require.Contains(t, sh.run("completion", "bash"), "__start_pushpipe")
	require.Contains(t, sh.run("__complete", "history", "--format", ""), "jsonl")
	require.Equal(t, sh.home.Address+"\n", sh.run("address"))
	sh.env = append(sh.env, "PUSHPIPE_ADDRESS=elsewhere")
	require.Equal(t, "elsewhere\n", sh.run("address"))
}

func TestOddHomes(t *testing.T) {
	names := []string{"a b #1 100%25 中文", strings.Repeat("long", 35)}
	if runtime.GOOS != "windows" {
		names = append(names, "what?mode=memory")
	}
	for _, name := range names {
		sh := shellAt(t, filepath.Join(TempDir(t), name))
		sh.serve()
		sh.run("send", "mail", "--msgid", "a")
		require.Equal(t, []string{"a"}, field(sh.run("listen", "mail", "--count", "1"), "msgid"))
		sh.run("quit")
		require.FileExists(t, sh.home.Database())
		require.Equal(t, []string{"a"}, field(newShell(t, "").run("history", "--format=jsonl", "--home", sh.home.Dir), "msgid"))
	}
}

func TestLaunchesAtTheSameInstantLeaveOneHub(t *testing.T) {
	sh := shellAt(t, filepath.Join(TempDir(t), "new"))
	hubs := []*process{sh.start("serve"), sh.start("serve"), sh.start("serve"), sh.start("serve")}
	Await(t, "all but one to give up", func() bool {
		hubs = slices.DeleteFunc(hubs, func(p *process) bool { return !p.running() && strings.Contains(p.stderr.String(), "already running") })
		return len(hubs) == 1
	})
	AwaitPipe(t, sh.home.Address)
	sh.run("quit")
	hubs[0].succeeds()
}

func TestManagingSources(t *testing.T) {
	backend, sh := NewBackend(t), newShell(t, "")
	sh.serve()
	add := sh.command(sh.pushpipe, "source", "add", "office", "--url", backend.URL+"/?key=hush", "--token", "-", "--field", "msgid=id", "--appname", "mail", "--header", "X-Team: blue")
	add.Stdin = strings.NewReader("hush-token\n")
	add.start().succeeds()
	if runtime.GOOS == "linux" {
		require.Contains(t, add.stderr.String(), "There is no system keyring")
	}
	conn := backend.Accept()
	require.Equal(t, "blue Bearer hush-token", conn.Request.Header.Get("X-Team")+" "+conn.Request.Header.Get("Authorization"))
	conn.Send(`{"id":7}`)
	require.Equal(t, []string{"7"}, field(sh.run("listen", "mail", "--count", "1"), "msgid"))
	require.Regexp(t, `office +websocket +connected +http://[\d.:]+/\n`, sh.run("source", "list"))
	sh.run("reconnect")
	backend.Accept()

	require.Regexp(t, "^office: ok, connected, but nothing received yet", sh.run("source", "test"))
	sh.run("source", "add", "lost", "--kind", "gotify", "--url", "https://push..test", "--proxy", "none")
	sh.fails(1, "lost: The server's name was not found", "source", "test", "lost")
	Await(t, "the cure", func() bool { return strings.Contains(sh.run("status"), "Check its spelling") })
	require.NotContains(t, sh.run("status"), "hush")
	sh.fails(1, "The name is taken", "source", "add", "lost", "--url", "ws://a")
	sh.run("source", "remove", "office")
	require.Len(t, sh.report().Sources, 1)
}

func TestManagingProductsWithTheHubRunningOrNot(t *testing.T) {
	sh := newShell(t, "")
	sh.serve()
	sh.run("send", "mail", "--msgid", "a")
	for _, name := range []string{"one", "two"} {
		sh.run("listen", "mail", "--name", name, "--count", "1")
	}
	sh.run("product", "again", "mail", "1", "--name", "one")
	require.Equal(t, []string{"1"}, field(sh.run("listen", "mail", "--name", "one", "--count", "1"), "again_of"))
	sh.fails(1, "not found", "product", "forget", "mail")
	sh.run("product", "forget", "mail", "--name", "one")
	sh.run("quit")

	sh.run("product", "again", "mail", "1", "--name", "two")
	require.Regexp(t, `^APP.*\nmail +two +closed +1 +0 +\d{4}-.*\n$`, sh.run("product", "list"))
	sh.run("product", "forget", "mail", "--name", "two")
	require.Contains(t, sh.run("product", "list"), "No products")
}

// A backup has a server_msg too, so it can stand for the older program.
func TestBackupOfARunningHubAndImportIntoOne(t *testing.T) {
	old, file := newShell(t, ""), filepath.Join(TempDir(t), "旧 copy.db")
	old.serve()
	for _, id := range IDs(1, 3) {
		old.run("send", "mail", "--msgid", id)
	}
	old.run("backup", file)
	old.fails(1, "overwrites nothing", "backup", file)
	before := Must(os.ReadFile(file))(t)

	backend := NewBackend(t)
	sh := newShell(t, backend.Source(""))
	sh.serve()
	for _, counts := range []string{"3 imported, 0 already known", "0 imported, 3 already known"} {
		require.Equal(t, fmt.Sprintf("3 rows: %s, 0 repeated in the file\n", counts), sh.run("import", "--source", "office", file))
	}
	backend.Accept().Send(Frames("mail", 1, 4)...)
	require.Equal(t, []string{"4"}, field(sh.run("listen", "mail", "--count", "1"), "msgid"))
	require.Equal(t, before, Must(os.ReadFile(file))(t))
	sh.fails(1, "is not an SQLite database", "import", "--source", "office", sh.home.Config)

	restored := Must(store.Open(t.Context(), file))(t)
	defer restored.Close()
	require.Len(t, History(t, restored, store.Query{}), 3)
}

func TestRejectedInputIsListedWithItsCure(t *testing.T) {
	backend := NewBackend(t)
	sh := newShell(t, backend.Source(""))
	sh.serve()
	backend.Accept().Send("disk \x1b[1mfull")
	Await(t, "the warning", func() bool { return strings.Contains(sh.run("status"), "! office: All that it has sent was rejected") })
	sh.run("quit")

	require.Regexp(t, `office +×1\n +disk .*full\n +It is not valid JSON. Mend`, sh.run("rejected"))
	require.Equal(t, []string{"disk \x1b[1mfull"}, field(sh.run("rejected", "--json"), "input"))
	sh.run("rejected", "--clear")
	require.Empty(t, sh.run("rejected"))
}

func TestHistoryShowsAndFindsWordsButExportsWhatWasStored(t *testing.T) {
	const alert = `{"title":"Disk","message":"db1 at 96%"}`
	sh := newShell(t, "")
	sh.serve()
	sh.run("send", "ci", "--body", alert)
	sh.run("send", "ci", "--body", `{"temperature":21.5}`)
	require.Contains(t, sh.run("history"), " Disk: db1 at 96%\n")
	require.Contains(t, sh.run("history", "--search", "temperature: 21"), " temperature: 21.5\n")
	require.Equal(t, []string{alert}, field(sh.run("history", "96%", "DISK", "--format=jsonl"), "body"))
	require.Empty(t, sh.run("history", "disk", "temperature", "--format=jsonl"))
	require.Equal(t, []string{alert}, field(sh.run("history", "--search", "db1", "--format=jsonl"), "body"))
}

func TestSendSaysAllThatAMessageCan(t *testing.T) {
	sh := newShell(t, "")
	sh.serve()
	piped := func(body string, args ...string) *process {
		p := sh.command(sh.pushpipe, append([]string{"send", "ci"}, args...)...)
		p.Stdin = strings.NewReader(body)
		p.start().succeeds()
		return p
	}
	piped("\x1b[1;31mFAILED\x1b[0m 3 tests\n", "--body-file", "-", "--collapse-key", "make", "--tag", "rotating_light,db-2", "--expires", "1h")
	require.Contains(t, sh.run("history", "--current"), "🚨 FAILED 3 tests\n")
	line := sh.run("listen", "ci", "--count", "1", "--updates")
	require.Equal(t, []string{"\x1b[1;31mFAILED\x1b[0m 3 tests"}, field(line, "body"), "products get it untouched")
	require.InDelta(t, time.Now().Add(time.Hour).Unix(), gjson.Get(line, "expires_at").Int(), Patience.Seconds())

	sh.run("send", "ci", "--collapse-key", "make", "--withdraw")
	require.Equal(t, []string{"withdraw"}, field(sh.run("listen", "ci", "--count", "1", "--updates"), "type"))
	require.Empty(t, sh.run("history", "--current"))
	require.Contains(t, piped("unread").stderr.String(), "--body-file -")
	sh.fails(2, "--withdraw needs", "send", "ci", "--withdraw")
}
