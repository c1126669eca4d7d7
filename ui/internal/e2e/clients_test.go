package e2e

import (
	"fmt"
	"io"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/pushpipe/pushpipe/engine"
	. "github.com/pushpipe/pushpipe/engine/enginetest"
)

// testClient runs every scenario with a small product made with one client library.
// The product has no PATH, and takes these arguments:
//
//	address                           prints the pipe's address
//	sign-in SOURCE ACCOUNT TOKEN      prints "ok"
//	sign-out SOURCE ACCOUNT [purge]   prints "ok"
//	listen APP [uid=U] [resume=STORE:SEQ] [start] [events]
//
// listen prints "waiting", "state SOURCE ACCOUNT STATE", "open SEQ" and
// "message MSGID BODYBYTES STORE SEQ". Its handler then goes by the title: "fail" throws
// "cannot use it", "hang" never finishes, and "show" reports the message as shown.
// After a failure the product prints "error TEXT" and exits with 1.
func testClient(t *testing.T, command ...string) {
	runClientScenarios(t, command, map[string]func(*clientRig){
		"finds the hub":           findsTheHub,
		"starts the hub":          startsTheHub,
		"prefers the MSI's copy":  prefersTheMachinesCopy,
		"says it is not there":    saysItIsNotInstalled,
		"reconnects":              reconnects,
		"acks what is finished":   acksWhatIsFinished,
		"resumes from its place":  resumesFromItsPlace,
		"takes the largest line":  takesTheLargestLine,
		"signs in and out":        signsInAndOut,
		"gets states and a click": getsStatesAndClicks,
	})
}

func runClientScenarios(t *testing.T, command []string, scenarios map[string]func(*clientRig)) {
	for name, scenario := range scenarios {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			scenario(newClientRig(t, command))
		})
	}
}

// clientRig is a home, a user's folder in which nothing is installed, and a product.
type clientRig struct {
	*shell
	user    string
	product []string
}

func newClientRig(t *testing.T, product []string) *clientRig {
	r := &clientRig{shell: newShell(t, ""), user: TempDir(t), product: product}
	r.env = append(r.env, "PATH="+r.user, "HOME="+r.user, "LOCALAPPDATA="+r.user,
		"XDG_DATA_HOME=", "WAYLAND_DISPLAY=", "PUSHPIPE_EXE="+r.pushpipe)
	return r
}

func (r *clientRig) prepare(args ...string) *process {
	return r.command(r.product[0], slices.Concat(r.product[1:], args)...)
}

func (r *clientRig) call(args ...string) string {
	r.t.Helper()
	return strings.TrimSpace(r.prepare(args...).start().succeeds())
}

func (r *clientRig) refused(complaint string, args ...string) {
	r.t.Helper()
	p := r.prepare(args...).start()
	require.Equal(r.t, 1, p.status(), "%s%s", &p.stdout, &p.stderr)
	require.Regexp(r.t, "(?m)^error .*"+complaint, p.stdout.String(), p.stderr.String())
}

func (r *clientRig) listen(words ...string) *process {
	return r.prepare(append([]string{"listen", "mail"}, words...)...).start()
}

func (r *clientRig) send(msgid, title string) {
	r.t.Helper()
	r.run("send", "mail", "--msgid", msgid, "--title", title)
}

// serveFor starts the hub that a product is waiting for. Wine never accepts a
// pipe's first client, so there the product must not be the first.
func (r *clientRig) serveFor(product *process) *process {
	r.t.Helper()
	defer suspendUnderWine(product)()
	return r.serve()
}

// awaitOwed returns the one subscription, once it is owed so many messages.
func (r *clientRig) awaitOwed(owed int64) engine.ProductStatus {
	r.t.Helper()
	var products []engine.ProductStatus
	Await(r.t, fmt.Sprint(owed, " owed"), func() bool {
		status, err := engine.OpStatus.Call(r.t.Context(), engine.Remote{Home: r.home}, engine.None{})
		products = status.Products
		return err == nil && len(products) == 1 && products[0].Owed == owed
	})
	return products[0]
}

// said returns the further words of each whole line that starts with the words in prefix.
func (p *process) said(prefix string) (lines [][]string) {
	want := strings.Fields(prefix)
	for line := range strings.Lines(p.stdout.String()) {
		words := strings.Fields(line)
		if strings.HasSuffix(line, "\n") && len(words) >= len(want) && slices.Equal(words[:len(want)], want) {
			lines = append(lines, words[len(want):])
		}
	}
	return lines
}

// says waits for the first such line.
func (p *process) says(prefix string) []string {
	p.t.Helper()
	Await(p.t, prefix, func() bool { return len(p.said(prefix)) > 0 || !p.running() })
	lines := p.said(prefix)
	require.NotEmpty(p.t, lines, "ended before %q: %s%s", prefix, &p.stdout, &p.stderr)
	return lines[0]
}

func (p *process) handled() (msgids []string) {
	for _, words := range p.said("message") {
		msgids = append(msgids, words[0])
	}
	return msgids
}

func findsTheHub(r *clientRig) {
	sep := string(filepath.Separator)
	settings := [][]string{
		{"PUSHPIPE_HOME="},
		{"PUSHPIPE_HOME=" + filepath.Join(r.user, "pushpipe")}, // on Windows, the default one
		{"PUSHPIPE_HOME=a" + sep + ".." + sep + "Relative" + sep},
		{"PUSHPIPE_HOME=" + filepath.Join(r.user, strings.Repeat("长", 34), "É")}, // too long only in bytes
		{"PUSHPIPE_ADDRESS=" + filepath.Join(r.user, "elsewhere")},
	}
	if runtime.GOOS != "windows" {
		settings = append(settings, []string{"PUSHPIPE_HOME=", "XDG_DATA_HOME=" + r.user})
	}
	for _, setting := range settings {
		hub, product := r.command(r.pushpipe, "address"), r.prepare("address")
		for _, p := range []*process{hub, product} {
			p.Env, p.Dir = append(p.Env, setting...), r.user
			p.start()
		}
		require.Equal(r.t, strings.TrimSpace(hub.succeeds()), strings.TrimSpace(product.succeeds()), setting)
	}
}

func startsTheHub(r *clientRig) {
	installed := filepath.Join(r.user, ".local", "bin", "pushpipe")
	if runtime.GOOS == "windows" {
		installed = filepath.Join(r.user, "Programs", "pushpipe", "pushpipe.exe")
	}
	startsTheHubAt(r, installed)
}

func prefersTheMachinesCopy(r *clientRig) {
	if runtime.GOOS != "windows" {
		r.t.Skip("only Windows has two installers")
	}
	own := filepath.Join(r.user, "Programs", "pushpipe")
	require.NoError(r.t, os.MkdirAll(own, 0o700))
	require.NoError(r.t, os.WriteFile(filepath.Join(own, "pushpipe.exe"), []byte("no program"), 0o600))
	r.env = append(r.env, "ProgramW6432="+filepath.Join(r.user, "all"))
	startsTheHubAt(r, filepath.Join(r.user, "all", "pushpipe", "pushpipe.exe"))
}

func startsTheHubAt(r *clientRig, installed string) {
	require.NoError(r.t, os.MkdirAll(filepath.Dir(installed), 0o700))
	require.NoError(r.t, install(r.pushpipe, installed))
	r.env = append(r.env, "PUSHPIPE_EXE=")
	r.t.Cleanup(func() { r.start("quit").status() })

	product := r.listen("start")
	AwaitPipe(r.t, r.home.Address)
	if !Wine { // there the product may be the pipe's first client
		r.send("a", "Hi")
		product.says("message a")
	}
	product.kill()
	r.send("b", "The hub outlives the product")
}

func saysItIsNotInstalled(r *clientRig) {
	for _, path := range []string{"/usr/local/bin/pushpipe", "/usr/bin/pushpipe", filepath.Join(os.Getenv("ProgramFiles"), "pushpipe")} {
		if _, err := os.Stat(path); err == nil {
			r.t.Skip(path, "is installed")
		}
	}
	r.refused("", "sign-in", "office", "alice", "token")
	r.env = append(r.env, "PUSHPIPE_EXE=")
	r.refused("not installed", "listen", "mail", "start")
}

func reconnects(r *clientRig) {
	product := r.listen()
	product.says("waiting")
	hub := r.serveFor(product)
	for i, msgid := range []string{"a", "b"} {
		r.send(msgid, "Hi")
		product.says("message " + msgid)
		told := len(product.said("waiting"))
		require.Greater(r.t, told, i)
		hub.kill() // most often before the ack is on disk
		Await(r.t, "word of the outage", func() bool { return len(product.said("waiting")) > told })
		hub = r.serveFor(product)
	}
	r.send("c", "Hi")
	product.says("message c")
	r.awaitOwed(0)
	require.Equal(r.t, []string{"a", "b", "c"}, product.handled())
}

func acksWhatIsFinished(r *clientRig) {
	r.serve()
	for _, title := range []string{"fail", "done", "hang", "behind"} {
		r.send(title, title)
	}
	product := r.listen()
	product.says("message hang")
	require.EqualValues(r.t, 1, r.awaitOwed(2).SetAside)
	require.Contains(r.t, r.run("product", "list"), "cannot use it")
	r.refused("holds this subscription", "listen", "mail")
	product.kill()
	require.Equal(r.t, []string{"fail", "done", "hang"}, product.handled())

	require.Equal(r.t, "hang", r.listen().says("message")[0])
}

// Each run ends with the product and the hub killed between a message's effect and its ack.
func resumesFromItsPlace(r *clientRig) {
	hub := r.serve()
	for i, title := range []string{"done", "hang", "done", "hang", "hang"} {
		r.send(strconv.Itoa(i+1), title)
	}
	var handled []string
	place := "resume=another-store:4"
	for i, last := range []string{"2", "4", "5"} {
		if i > 0 {
			hub = r.serve()
		}
		product := r.listen(place)
		words := product.says("message " + last)
		product.kill()
		hub.kill()
		place = "resume=" + words[1] + ":" + words[2]
		handled = append(handled, product.handled()...)
	}
	require.Equal(r.t, IDs(1, 5), handled)
}

func takesTheLargestLine(r *clientRig) {
	backend := NewBackend(r.t)
	Replace(r.t, r.home.Config, backend.Source(""))
	r.serve()
	// A message of almost 1 MiB, which a line holds twice, in characters that escaping lengthens or a read can split.
	body := strings.Repeat("\u2028长🎉<", (1<<20-6000)/11)
	digits := strings.Repeat("9", 5000)
	backend.Accept().Send(`{"appname":"mail","msgid":"big","odd":[1e999,`+digits+`],"body":"`+body+`"}`, Frame("mail", "next"))
	product := r.listen()
	product.says("message next")
	require.Equal(r.t, strconv.Itoa(len(body)), product.says("message big")[0])
}

func signsInAndOut(r *clientRig) {
	backend := NewBackend(r.t)
	Replace(r.t, r.home.Config, backend.Source("accounts = true"))
	r.serve()
	r.refused("nowhere", "sign-in", "nowhere", "alice", "token")

	require.Equal(r.t, "ok", r.call("sign-in", "office", "alice", "s3cret"))
	conn := backend.Accept()
	require.Equal(r.t, "Bearer s3cret", conn.Request.Header.Get("Authorization"))
	product := r.listen("uid=alice", "events")
	product.says("state office alice connected")
	conn.Send(Frame("mail", "a"))
	product.says("message a")

	require.Equal(r.t, "ok", r.call("sign-out", "office", "alice"))
	product.says("state office alice signed_out")
	require.NotEmpty(r.t, r.run("history", "--format", "jsonl"))
	require.Equal(r.t, "ok", r.call("sign-out", "office", "alice", "purge"))
	require.Empty(r.t, r.run("history", "--format", "jsonl"))
}

func getsStatesAndClicks(r *clientRig) {
	var receipts output
	receiver := httptest.NewServer(http.HandlerFunc(func(_ http.ResponseWriter, request *http.Request) {
		_, _ = io.Copy(&receipts, request.Body)
	}))
	r.t.Cleanup(receiver.Close)
	backend := NewBackend(r.t)
	Replace(r.t, r.home.Config, backend.Source(fmt.Sprintf("receipts = %q", receiver.URL)))
	r.serve()
	conn := backend.Accept()
	product := r.listen("events")
	product.says("state office - connected")

	conn.Send(`{"appname":"mail","msgid":"a","title":"show"}`)
	seq := product.says("message a")[2]
	Await(r.t, "the receipt", func() bool { return strings.Contains(receipts.String(), `"shown"`) })
	click := engine.OpenInProductArgs{Seq: Must(strconv.ParseInt(seq, 10, 64))(r.t)}
	require.True(r.t, Must(engine.OpOpenInProduct.Call(r.t.Context(), engine.Remote{Home: r.home}, click))(r.t))
	product.says("open " + seq)

	backend.Close()
	conn.Drop()
	product.says("state office - offline")
}
