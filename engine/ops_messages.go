package engine

import (
	"context"
	"errors"
	"fmt"
	"os"

	"github.com/pushpipe/pushpipe/engine/config"
	"github.com/pushpipe/pushpipe/engine/internal/frame"
	"github.com/pushpipe/pushpipe/engine/internal/intake"
	"github.com/pushpipe/pushpipe/engine/internal/pipe"
	"github.com/pushpipe/pushpipe/store"
	"github.com/pushpipe/pushpipe/store/extra"
)

// The operations on messages.
var (
	// OpSend is [WorkEngine.Send] for any [Hub].
	OpSend = newOp("send", 0, (*WorkEngine).sendObject).withWire(sendForm)
	// OpMarkRead marks the messages that a query selects as read, or as unread.
	OpMarkRead = newCommand("mark_read", writes|slow, (*WorkEngine).markRead)
	// OpDelete is [store.DB.Delete]. Unlike [OpTrash], it cannot be undone.
	OpDelete = newCommand("delete", writes|slow, (*WorkEngine).deleteMessages)
	// OpFetch downloads the files of the message with this seq, from any host. Call it only when the user asks.
	OpFetch = newCommand("fetch", slow, (*WorkEngine).fetchFiles).withWire(seqForm)
	// OpAct sends the HTTP request of a message's action, and returns the status of
	// the response. Call it only when the user asks.
	OpAct = newOp("act", writes, (*WorkEngine).act).withWire(actForm)
	// OpImport is [store.DB.Import]. It reports its progress; see [WithProgress].
	OpImport = newOp("import", writes|slow|offline, (*WorkEngine).importKeys).withWire(importForm).withAfterRemote(skipOtherHome)
)

// Sent says what became of a message that was handed to the hub.
type Sent struct {
	Seq int64 `json:"seq"`
	New bool  `json:"new"`
}

func (e *WorkEngine) sendObject(ctx context.Context, object []byte) (Sent, error) {
	receipt, err := e.Send(ctx, object)
	return Sent{receipt.Seq, receipt.Count == 1}, err
}

// Send takes one message from the source "local", as a JSON object in the form
// that a websocket backend sends. It returns once the message is on disk; the
// receipt's Count is 1 if it was new. If ctx ends first, the message may still be stored.
func (e *WorkEngine) Send(ctx context.Context, object []byte) (store.Receipt, error) {
	var messages []store.Message
	for m, rejection := range frame.NewReader(config.Source{}).Read(string(object), frame.Envelope{}) {
		if rejection != nil {
			return store.Receipt{}, fmt.Errorf("the message is unusable: %w", rejection)
		}
		m.Source = config.LocalSource
		messages = append(messages, m)
	}
	if len(messages) != 1 {
		return store.Receipt{}, errors.New("send takes one message, with an appname and a msgid")
	}
	changed, stop := e.Watch()
	defer stop()
	if p := e.storage.failing.Load(); p != nil {
		return store.Receipt{}, p
	}
	committed := make(chan store.Receipt, 1)
	err := e.intake.Submit(ctx, intake.Delivery{Messages: messages, Committed: func(m []store.Message) { committed <- m[0].Receipt }})
	for err == nil {
		select {
		case receipt := <-committed:
			return receipt, nil
		case <-changed:
			if p := e.storage.failing.Load(); p != nil {
				err = fmt.Errorf("not stored yet: %w", p)
			}
		case <-ctx.Done():
			err = ctx.Err()
		case <-e.done:
			err = ErrNotRunning
		}
	}
	return store.Receipt{}, err
}

// MarkReadArgs is the arguments of [OpMarkRead].
type MarkReadArgs struct {
	Query store.Query
	Read  bool
}

func (e *WorkEngine) markRead(ctx context.Context, args MarkReadArgs) error {
	return e.db.MarkRead(ctx, args.Query, args.Read)
}

func (e *WorkEngine) deleteMessages(ctx context.Context, q store.Query) error {
	defer e.files.Sweep()
	return e.db.Delete(ctx, q)
}

func (e *WorkEngine) fetchFiles(ctx context.Context, seq int64) error {
	m, err := e.db.Message(ctx, seq)
	if err != nil {
		return err
	}
	return e.files.Fetch(ctx, &m)
}

// ActArgs is the arguments of [OpAct].
type ActArgs struct {
	Seq    int64
	Action int // counted from 0
}

func (e *WorkEngine) act(ctx context.Context, args ActArgs) (string, error) {
	m, err := e.db.Message(ctx, args.Seq)
	if err != nil {
		return "", err
	}
	if args.Action < 0 || args.Action >= len(m.Actions) || m.Actions[args.Action].Kind != extra.HTTP {
		return "", fmt.Errorf("the request was %w among the message's actions", store.ErrNotFound)
	}
	return e.sendRequest(ctx, &m, args.Action)
}

// ImportArgs is the arguments of [OpImport].
type ImportArgs struct {
	Source string
	Path   string // absolute, and not in /dev/fd, since the hub may be another process
	// HomeDir, if set, is the home that the keys are for. The hub of another home,
	// which PUSHPIPE_ADDRESS can lead to, then counts as not running.
	HomeDir string
}

var errOtherHome = errors.New("the hub at this address has another home")

func skipOtherHome(_ context.Context, _ Remote, err error) error {
	if err != nil && err.Error() == errOtherHome.Error() { // only its text crosses the pipe
		return ErrNotRunning
	}
	return err
}

func sameFile(a, b string) bool {
	infoA, errA := os.Stat(a)
	infoB, errB := os.Stat(b)
	return errA == nil && errB == nil && os.SameFile(infoA, infoB)
}

func (e *WorkEngine) importKeys(ctx context.Context, args ImportArgs) (store.ImportReport, error) {
	if args.HomeDir != "" && !sameFile(args.HomeDir, e.Home().Dir) {
		return store.ImportReport{}, errOtherHome
	}
	return e.db.Import(ctx, args.Source, args.Path, func(r store.ImportReport) {
		pipe.ReportProgress(ctx, pipe.Progress{Done: r.Done(), Total: r.Total})
	})
}
