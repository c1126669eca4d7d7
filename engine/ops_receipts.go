package engine

import (
	"context"

	"github.com/pushpipe/pushpipe/engine/internal/pipe"
	"github.com/pushpipe/pushpipe/engine/internal/server"
	"github.com/pushpipe/pushpipe/store"
)

// OpReport says that a message was shown or clicked. Its source gets a receipt, if it asks for them.
var OpReport = newCommand("report", writes, (*WorkEngine).recordReport).withWire(reportForm)

// ReportArgs is the arguments of [OpReport].
type ReportArgs struct {
	Seq   int64
	Event store.Event // [store.EventShown] or [store.EventClicked]
}

var reportForm = wireForm[ReportArgs]{
	encode: func(args ReportArgs) (pipe.Request, error) {
		return pipe.Request{Seq: &args.Seq, Event: string(args.Event)}, nil
	},
	decode: func(r pipe.Request) (ReportArgs, error) { return ReportArgs{seqOf(r), store.Event(r.Event)}, nil },
}

func (e *WorkEngine) recordReport(ctx context.Context, args ReportArgs) error {
	switch {
	case args.Seq <= 0:
		return server.BadRequestError("a report needs the seq of a message")
	case args.Event != store.EventShown && args.Event != store.EventClicked:
		return server.BadRequestError(`event must be "shown" or "clicked"`)
	}
	return e.db.RecordEvent(ctx, args.Seq, args.Event, e.options.Now())
}
