package engine

import (
	"context"
	"encoding/json"

	"github.com/tidwall/gjson"

	"github.com/pushpipe/pushpipe/engine/internal/pipe"
	"github.com/pushpipe/pushpipe/engine/internal/server"
	"github.com/pushpipe/pushpipe/engine/internal/upkeep"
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
		if r.Name == "" {
			e.Reconnect()
		} else {
			e.Reconnect(string(r.Name))
		}
	case pipe.OpReload:
		return nil, e.Reload()
	case pipe.OpShow:
		if len(r.Args) > 0 {
			return nil, useArgs(r, e.show)
		}
		return nil, e.show(Place{Seq: seq})
	case pipe.OpState:
		return json.Marshal(State{e.Status(), e.Config()})
	case pipe.OpMarkRead, pipe.OpDelete, pipe.OpRemember:
		return nil, e.edit(ctx, r)
	case pipe.OpFetch:
		return nil, e.Fetch(ctx, seq)
	case pipe.OpAct:
		var status string
		err := useArgs(r, func(action int) (err error) {
			status, err = e.Act(ctx, seq, action)
			return err
		})
		return gjson.AppendJSONString(nil, status), err
	case pipe.OpAllowLaunch:
		return nil, useArgs(r, func(allowed bool) error { return e.AllowLaunch(server.Product(r), allowed) })
	case pipe.OpConfirmRetention:
		return nil, useArgs(r, func(days upkeep.Days) error { return e.retention.Confirm(ctx, days) })
	case pipe.OpTestToast:
		if e.options.TestToast == nil {
			return nil, errNoToasts
		}
		return nil, e.options.TestToast(ctx, string(r.App))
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
