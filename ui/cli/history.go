package cli

import (
	"context"
	"errors"
	"os"
	"strconv"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/pushpipe/pushpipe/store"
	"github.com/pushpipe/pushpipe/ui/internal/export"
	"github.com/pushpipe/pushpipe/ui/internal/text"
)

func (p *program) historyCommand() *cobra.Command {
	var q store.Query
	var since, format string
	c := p.command("history [WORD...]", "List stored messages, newest first", cobra.ArbitraryArgs, func(ctx context.Context, words []string) (err error) {
		if len(words) > 0 {
			c, _ := p.config().Load() // a broken config has no labels
			q.Words, q.Labels = strings.Join(words, " "), store.LabelsOf(c.AppLabels())
		}
		q.Since, err = parseSince(since, time.Now())
		if err != nil {
			return wrongCallError{err}
		}
		if q.Limit < 0 {
			return wrongCall("--limit cannot be negative; 0 is all")
		}
		var write func(export.Messages) error
		switch format {
		case "table":
			q.Detail = store.Preview
			write = func(messages export.Messages) error { return historyTable(messages, q.Limit) }
		case "jsonl":
			write = func(messages export.Messages) error { return export.JSONL(os.Stdout, messages) }
		case "csv":
			write = func(messages export.Messages) error { return export.CSV(os.Stdout, messages) }
		default:
			return wrongCall("--format is table, jsonl or csv, not %q", format)
		}
		db, done, err := p.readStore(ctx)
		if errors.Is(err, os.ErrNotExist) {
			return write(func(func(store.Message, error) bool) {})
		} else if err != nil {
			return err
		}
		defer done()
		return write(db.Fetch(ctx, q))
	})
	c.Example = "  pushpipe history --app mail --since yesterday\n  pushpipe history wifi password\n  pushpipe history --limit 0 --format jsonl > all.jsonl"
	flags := c.Flags()
	flags.StringVar(&q.Source, "source", "", "only from this source")
	flags.StringVar(&q.App, "app", "", "only with this appname")
	flags.StringVar(&q.UID, "uid", "", "only with this uid")
	flags.StringVar(&q.Search, "search", "", "only with this `TEXT` in the msgid, the title, the body or what is shown for them, in any case")
	flags.StringVar(&since, "since", "", "only first received since `WHEN`: "+sinceForms)
	flags.BoolVar(&q.Unread, "unread", false, "only those not yet read in the window")
	flags.BoolVar(&q.Current, "current", false, "only each message's newest revision, and none that was withdrawn")
	flags.BoolVar(&q.Starred, "starred", false, "only those starred in the window")
	flags.IntVar(&q.Limit, "limit", 50, "at most this many; 0 is all")
	flags.BoolVar(&q.OldestFirst, "oldest-first", false, "start with the oldest")
	flags.StringVar(&format, "format", "table", "table, jsonl or csv")
	choices(c, "format", "table", "jsonl", "csv")
	return c
}

func choices(c *cobra.Command, flag string, values ...string) {
	_ = c.RegisterFlagCompletionFunc(flag, cobra.FixedCompletions(values, cobra.ShellCompDirectiveNoFileComp))
}

func historyTable(messages export.Messages, limit int) error {
	t := newTable("SEQ", "SENT", "TIMES", "SOURCE", "APP", "UID", "MSGID", "MESSAGE")
	rows := 0
	for m, err := range messages {
		if err != nil {
			return errors.Join(err, t.flush())
		}
		t.add(number(m.Seq), moment(m.Time()), number(m.Count), text.Short(m.Source, 20), text.Short(m.App, 24),
			text.Short(m.UID, 20), text.Short(m.MsgID, 36), text.Short(text.Summary(&m), 100))
		rows++
		if t.err != nil {
			break
		}
	}
	err := t.flush()
	if rows == 0 {
		note("No messages.")
	} else if rows == limit && isTerminal(os.Stdout) {
		note("There may be more: --limit 0 lists all.")
	}
	return err
}

func number(n int64) string { return strconv.FormatInt(n, 10) }

func moment(seconds int64) string {
	if seconds == 0 {
		return "never"
	}
	return time.Unix(seconds, 0).Format(time.DateTime)
}
