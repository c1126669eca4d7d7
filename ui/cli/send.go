package cli

import (
	"bytes"
	"cmp"
	"context"
	"crypto/rand"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os"
	"slices"
	"strings"
	"time"
	"unicode/utf8"

	"github.com/spf13/cobra"
	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/transform"

	"github.com/pushpipe/pushpipe/engine"
	"github.com/pushpipe/pushpipe/store"
	"github.com/pushpipe/pushpipe/store/extra"
)

// outgoing is a message as a backend would send it.
type outgoing struct {
	MsgID      string   `json:"msgid"`
	App        string   `json:"appname"`
	UID        string   `json:"uid,omitempty"`
	Title      string   `json:"title,omitempty"`
	Body       string   `json:"body,omitempty"`
	URL        string   `json:"url,omitempty"`
	Markdown   bool     `json:"markdown,omitempty"`
	Priority   int      `json:"priority"`
	Tags       []string `json:"tags,omitempty"`
	Attachment string   `json:"attachment,omitempty"`
	ExpiresAt  int64    `json:"expires_at,omitempty"`
	extra.Fields
}

// sendFlags are the flags that must be converted before they go in the message.
type sendFlags struct {
	bodyFile, expires string
	withdraw          bool
	links, copies     []string
}

func (p *program) sendCommand() *cobra.Command {
	var m outgoing
	var given sendFlags
	const summary = `Hand the running hub a message, from the source "local"`
	c := p.command("send APP", summary, named("APP"), func(ctx context.Context, args []string) error {
		m.App = args[0]
		m.MsgID = cmp.Or(m.MsgID, rand.Text())
		if err := m.complete(given); err != nil {
			return err
		}
		if err := m.check(); err != nil {
			return err
		}
		return p.send(ctx, m)
	})
	c.Example = `  pushpipe send backup --title "Backup finished" --body "182 GB" --tag tada
  make 2>&1 | pushpipe send ci --title Build --body-file -`
	flags := c.Flags()
	flags.StringVar(&m.UID, "uid", "", "the instance that it is for (default: all)")
	flags.StringVar(&m.MsgID, "msgid", "", "its id; one that was sent before is a repeat (default: random)")
	flags.StringVar(&m.Title, "title", "", "its title")
	flags.StringVar(&m.Body, "body", "", "its text")
	flags.StringVar(&given.bodyFile, "body-file", "", "take its text from `FILE`; - is stdin")
	flags.StringVar(&m.URL, "url", "", "its link")
	flags.BoolVar(&m.Markdown, "markdown", false, "the text is Markdown")
	flags.IntVar(&m.Priority, "priority", store.PriorityDefault, "1 (least) to 5 (urgent)")
	flags.StringSliceVar(&m.Tags, "tag", nil, "a word, or an emoji's name such as tada; repeat for more")
	flags.StringVar(&m.Icon, "icon", "", "a link to its icon")
	flags.StringVar(&m.Attachment, "attachment", "", "a link to a picture or file")
	flags.StringArrayVar(&given.links, "link-button", nil, "a button that opens a link, as `LABEL=URL`")
	flags.StringArrayVar(&given.copies, "copy-button", nil, "a button that copies a value, as `LABEL=VALUE`")
	flags.StringVar(&m.CollapseKey, "collapse-key", "", "replace the earlier message with this `KEY`")
	flags.BoolVar(&given.withdraw, "withdraw", false, "take back the message with the --collapse-key")
	flags.StringVar(&given.expires, "expires", "", "neither forward nor show it after `WHEN`: 10m, 7d, 2027-03-04 10:00 or Unix seconds")
	c.MarkFlagsMutuallyExclusive("body", "body-file")
	return c
}

func (m *outgoing) complete(given sendFlags) (err error) {
	for _, button := range given.links {
		label, link, _ := strings.Cut(button, "=")
		m.Actions = append(m.Actions, extra.Action{Kind: extra.View, Label: label, URL: link})
	}
	for _, button := range given.copies {
		label, value, _ := strings.Cut(button, "=")
		m.Actions = append(m.Actions, extra.Action{Kind: extra.Copy, Label: label, Value: value})
	}
	if given.withdraw {
		m.Collapse = extra.Withdraw
	}
	m.ExpiresAt, err = parseExpiry(given.expires, time.Now())
	if err != nil {
		return wrongCallError{err}
	}
	if given.bodyFile != "" {
		m.Body, err = readBody(given.bodyFile)
	}
	return err
}

func (m *outgoing) check() error {
	switch {
	case m.Priority < store.PrioritySilent || m.Priority > store.PriorityUrgent:
		return wrongCall("--priority goes from 1 (least) to 5 (urgent), not %d", m.Priority)
	case max(len(m.App), len(m.UID), len(m.MsgID), len(m.CollapseKey)) > store.MaxKeyPart:
		return wrongCall("APP, --uid, --msgid and --collapse-key may have 1 KiB each")
	case m.Collapse != "" && m.CollapseKey == "":
		return wrongCall("--withdraw needs the --collapse-key of the message to take back")
	case slices.ContainsFunc(m.Actions, func(a extra.Action) bool { return a.URL+a.Value == "" }):
		return wrongCall("a button is written as Open=https://example.com")
	case !utf8.ValidString(strings.Join([]string{m.MsgID, m.App, m.UID, m.Title, m.Body, m.URL, m.CollapseKey}, " ")):
		return wrongCall("the text is not UTF-8; convert it, for example with iconv")
	}
	return nil
}

// readBody also takes UTF-16 with a BOM, which is what PowerShell's > writes.
func readBody(path string) (string, error) {
	const limit = 1 << 20
	file := os.Stdin
	if path != "-" {
		var err error
		file, err = os.Open(path)
		if err != nil {
			return "", fmt.Errorf("read the body: %w", err)
		}
		defer file.Close()
	}
	body, err := io.ReadAll(io.LimitReader(transform.NewReader(file, unicode.BOMOverride(encoding.Nop.NewDecoder())), limit+1))
	if err != nil {
		return "", fmt.Errorf("read the body: %w", err)
	}
	if len(body) > limit {
		return "", errors.New("the body is larger than 1 MiB; send its end, as with tail -n 200")
	}
	return strings.TrimRight(string(body), "\r\n"), nil
}

func (p *program) send(ctx context.Context, m outgoing) error {
	var object bytes.Buffer
	encoder := json.NewEncoder(&object)
	encoder.SetEscapeHTML(false)
	if err := encoder.Encode(m); err != nil {
		return err
	}
	sent, err := engine.OpSend.Call(ctx, p.hub(), object.Bytes())
	if err != nil {
		return err
	}
	if m.Body == "" && m.Collapse == "" && stdinIsRedirected() {
		note("The message has no body: send reads stdin only with --body-file -.")
	}
	if sent.New {
		_, err = fmt.Printf("new, seq %d\n", sent.Seq)
	} else {
		_, err = fmt.Printf("repeat of seq %d\n", sent.Seq)
	}
	return err
}

func stdinIsRedirected() bool {
	info, err := os.Stdin.Stat()
	return err == nil && info.Mode()&os.ModeCharDevice == 0
}
