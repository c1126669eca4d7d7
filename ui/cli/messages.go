package cli

import (
	"context"
	"crypto/rand"
	"encoding/json"
	"fmt"
	"os"
	"strings"
	"unicode/utf8"

	"github.com/spf13/cobra"

	"github.com/pushpipe/pushpipe/engine/client"
	"github.com/pushpipe/pushpipe/store"
)

func (p *program) listenCommand() *cobra.Command {
	var options client.Options
	var count uint
	c := p.command("listen APP", "Be a product: print an app's messages, one JSON object a line", named("APP"), func(ctx context.Context, args []string) error {
		options.App, options.Address = args[0], p.home.Address
		options.Waiting = func(error) { note("Waiting for pushpipe at %s", p.home.Address) }
		var printed uint
		for m, err := range client.Messages(ctx, options) {
			if err == nil {
				_, err = os.Stdout.WriteString(m.Line() + "\n")
			}
			if err != nil {
				return err
			}
			m.Ack()
			if printed++; printed == count {
				break
			}
		}
		return nil
	})
	c.Long = "Prints each message once it is on disk, and acknowledges it once it is written.\nIt waits for a hub that is not running, and reconnects by itself."
	c.Example = "  pushpipe listen mail --uid alice | jq -r .title"
	c.Flags().StringVar(&options.UID, "uid", "", "take only this uid's messages and those for all")
	c.Flags().StringVar(&options.Name, "name", "", "keep a place of its own under this name")
	c.Flags().UintVar(&count, "count", 0, "exit after `K` messages")
	c.Flags().BoolVar(&options.FromNow, "from-now", false, "start a new subscription at the present")
	return c
}

// outgoing is a message as a backend would send it.
type outgoing struct {
	MsgID    string `json:"msgid"`
	App      string `json:"appname"`
	UID      string `json:"uid,omitempty"`
	Title    string `json:"title,omitempty"`
	Body     string `json:"body,omitempty"`
	URL      string `json:"url,omitempty"`
	Markdown bool   `json:"markdown,omitempty"`
	Priority int    `json:"priority"`
}

func (m outgoing) check() error {
	switch {
	case m.Priority < store.PrioritySilent || m.Priority > store.PriorityUrgent:
		return wrongCall("--priority goes from 1 (least) to 5 (urgent), not %d", m.Priority)
	case max(len(m.App), len(m.UID), len(m.MsgID)) > store.MaxKeyPart:
		return wrongCall("APP, --uid and --msgid may have 1 KiB each")
	case !utf8.ValidString(strings.Join([]string{m.MsgID, m.App, m.UID, m.Title, m.Body, m.URL}, " ")):
		return wrongCall("the text is not UTF-8; convert it, for example with iconv")
	}
	return nil
}

func (p *program) sendCommand() *cobra.Command {
	var m outgoing
	c := p.command("send APP", "Hand the running hub a message, from the source \"local\"", named("APP"), func(ctx context.Context, args []string) error {
		if m.App = args[0]; m.MsgID == "" {
			m.MsgID = rand.Text()
		}
		if err := m.check(); err != nil {
			return err
		}
		var object strings.Builder
		encoder := json.NewEncoder(&object)
		encoder.SetEscapeHTML(false)
		if err := encoder.Encode(m); err != nil {
			return err
		}
		sent, err := p.remote().Send(ctx, []byte(object.String()))
		switch {
		case err != nil:
		case sent.New:
			_, err = fmt.Printf("new, seq %d\n", sent.Seq)
		default:
			_, err = fmt.Printf("repeat of seq %d\n", sent.Seq)
		}
		return err
	})
	c.Example = `  pushpipe send backup --title "Backup finished" --body "182 GB"`
	c.Flags().StringVar(&m.UID, "uid", "", "the instance that it is for (default: all)")
	c.Flags().StringVar(&m.MsgID, "msgid", "", "its id; one that was sent before is a repeat (default: random)")
	c.Flags().StringVar(&m.Title, "title", "", "its title")
	c.Flags().StringVar(&m.Body, "body", "", "its text")
	c.Flags().StringVar(&m.URL, "url", "", "its link")
	c.Flags().BoolVar(&m.Markdown, "markdown", false, "the text is Markdown")
	c.Flags().IntVar(&m.Priority, "priority", store.PriorityDefault, "1 (least) to 5 (urgent)")
	return c
}
