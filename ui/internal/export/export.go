// Package export writes the history for other programs, one message at a time.
package export

import (
	"bufio"
	"encoding/csv"
	"errors"
	"io"
	"iter"
	"strconv"
	"strings"
	"time"
	"unicode/utf8"

	"github.com/pushpipe/pushpipe/engine"
	"github.com/pushpipe/pushpipe/store"
	"github.com/pushpipe/pushpipe/ui/internal/text"
)

// Messages is what [store.DB.Fetch] yields.
type Messages = iter.Seq2[store.Message, error]

// JSONL writes each message as the pipe's message line, with recv_last and recv_cnt.
func JSONL(w io.Writer, messages Messages) error {
	out := bufio.NewWriter(w)
	for m, err := range messages {
		if err == nil {
			_, err = out.Write(engine.AppendHistoryLine(out.AvailableBuffer(), &m))
		}
		if err != nil {
			return errors.Join(err, out.Flush())
		}
	}
	return out.Flush()
}

var csvHeader = []string{"seq", "source", "appname", "uid", "msgid", "title", "body", "url",
	"priority", "recv_first", "recv_last", "recv_cnt", "sent_at", "collapse_key", "tags", "attachment"}

// CSV writes a header and a row for each message. No cell runs as a formula, and
// none holds a control character, so JSONL is the exact form.
func CSV(w io.Writer, messages Messages) error {
	out := csv.NewWriter(w)
	_ = out.Write(csvHeader) // buffered: Error reports it
	for m, err := range messages {
		if err == nil {
			err = out.Write([]string{
				number(m.Seq), cell(m.Source), cell(m.App), cell(m.UID), cell(m.MsgID), cell(m.Title), cell(m.Body), cell(m.URL),
				strconv.Itoa(m.Priority), moment(m.First), moment(m.Last), number(m.Count),
				moment(m.SentAt), cell(m.CollapseKey), cell(strings.Join(m.Tags, ",")), cell(m.Attachment),
			})
		}
		if err != nil {
			out.Flush()
			return err
		}
	}
	out.Flush()
	return out.Error()
}

func number(n int64) string { return strconv.FormatInt(n, 10) }

func moment(seconds int64) string {
	if seconds == 0 {
		return ""
	}
	return time.Unix(seconds, 0).Format(time.RFC3339)
}

// cell puts an apostrophe before what a spreadsheet would evaluate. Chinese and
// Japanese versions take the full-width signs too.
func cell(value string) string {
	value = text.Block(value)
	if first, _ := utf8.DecodeRuneInString(strings.TrimSpace(value)); strings.ContainsRune("=+-@＝＋－＠", first) || strings.HasPrefix(value, "\t") {
		return "'" + value
	}
	return value
}
