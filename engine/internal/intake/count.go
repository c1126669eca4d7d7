package intake

import (
	"context"
	"log/slog"
	"time"

	"github.com/pushpipe/pushpipe/store"
)

func (in *Intake) count(d *Delivery) {
	debug := in.Log.Enabled(context.Background(), slog.LevelDebug)
	var fresh, repeated, rejected int64
	for i := range d.Messages {
		m := &d.Messages[i]
		if m.New() {
			fresh++
		} else if !m.Listed {
			repeated++
		}
		if debug {
			in.Log.Debug("message", "source", m.Source, "appname", m.App, "uid", m.UID, "msgid", m.MsgID,
				"recv_first", m.First, "recv_last", m.Last, "recv_cnt", m.Count)
		}
	}
	for i := range d.Rejections {
		if r := &d.Rejections[i]; r.Count > 0 {
			rejected++
			in.rejectionLog.write(in.Log, in.Now(), r)
		}
	}
	if d.Loss != nil {
		in.Log.Warn("messages may be lost", "source", d.Loss.Source, "cause", d.Loss.Cause)
	}
	for _, counts := range [...]*Counts{&in.Total, d.Counts} {
		if counts != nil {
			counts.New.Add(fresh)
			counts.Repeated.Add(repeated)
			counts.Rejected.Add(rejected)
		}
	}
}

// rejectionLog limits how many rejections are logged, so that a flood cannot fill the log.
type rejectionLog struct {
	minute time.Time
	logged int
}

func (l *rejectionLog) write(log *slog.Logger, now time.Time, r *store.Rejection) {
	const perMinute = 30
	if minute := now.Truncate(time.Minute); !minute.Equal(l.minute) {
		*l = rejectionLog{minute: minute}
	}
	l.logged++
	if l.logged <= perMinute {
		log.Warn("rejected a message", "source", r.Source, "reason", r.Reason)
	} else if l.logged == perMinute+1 {
		log.Warn("further rejections in this minute are counted but not logged")
	}
}
