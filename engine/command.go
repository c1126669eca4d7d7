package engine

import (
	"context"
	"encoding/json"
	"errors"

	"github.com/pushpipe/pushpipe/engine/internal/pipe"
	"github.com/pushpipe/pushpipe/engine/internal/server"
)

// Report is what `pushpipe status` shows.
type Report struct {
	Status
	Products []ProductStatus `json:"subscriptions"`
}

// Sent says what became of a message that was handed to the hub.
type Sent struct {
	Seq int64 `json:"seq"`
	New bool  `json:"new"`
}

// command is the hub's end of [Remote].
func (e *WorkEngine) command(ctx context.Context, r pipe.Request) (json.RawMessage, error) {
	var seq int64
	if r.Seq != nil {
		seq = *r.Seq
	}
	switch r.Op {
	case pipe.OpSend:
		receipt, err := e.Send(ctx, r.Message)
		if err != nil {
			return nil, err
		}
		return json.Marshal(Sent{receipt.Seq, receipt.Count == 1})
	case pipe.OpStatus:
		products, err := e.Products(ctx)
		report := Report{e.Status(), products}
		if err != nil && report.StorageProblem == nil {
			report.StorageProblem = errStorage.With(err.Error())
		}
		return json.Marshal(report)
	case pipe.OpPause, pipe.OpResume:
		e.SetPaused(r.Op == pipe.OpPause)
	case pipe.OpReconnect:
		e.Reconnect()
	case pipe.OpReload:
		return nil, e.Reload()
	case pipe.OpShow:
		if e.options.Show == nil {
			return nil, errors.New("pushpipe is running without a window; stop it with `pushpipe quit` to start the app")
		}
		e.options.Show(seq)
	case pipe.OpForget:
		return nil, e.Forget(ctx, server.Product(r))
	case pipe.OpAgain:
		return nil, e.DeliverAgain(ctx, server.Product(r), seq)
	case pipe.OpDismiss:
		return nil, e.DismissLosses(ctx, string(r.Name))
	case pipe.OpClearRejected:
		return nil, e.ClearRejections(ctx, string(r.Name))
	case pipe.OpQuit:
		e.quit()
	default:
		return nil, server.BadRequestError(`op is missing or unknown; a product sends "subscribe" and "ack"`)
	}
	return nil, nil
}
