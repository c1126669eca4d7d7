package i18n

import (
	"cmp"
	"errors"
	"time"

	"golang.org/x/text/language"
	"golang.org/x/text/message"

	"github.com/pushpipe/pushpipe/engine"
	"github.com/pushpipe/pushpipe/store"
	"github.com/pushpipe/pushpipe/ui/internal/text"
)

var numbers = message.NewPrinter(language.English)

// Number groups the digits, as both languages do.
func Number(n int64) string { return numbers.Sprint(n) }

// When is as short as the time allows: the clock for today, the day for this year.
func When(seconds int64) string {
	t, now := time.Unix(seconds, 0), time.Now()
	switch {
	case t.Year() != now.Year():
		return t.Format(time.DateOnly)
	case t.YearDay() != now.YearDay():
		return Day(t)
	}
	return t.Format("15:04")
}

// Day names a day without its year.
func Day(t time.Time) string { return t.Format(T("Jan 2")) }

// DayHeading stands above the messages of a day.
func DayHeading(seconds int64) string {
	t, now := time.Unix(seconds, 0), time.Now()
	switch day := t.Format(time.DateOnly); {
	case day == now.Format(time.DateOnly):
		return T("Today")
	case day == now.AddDate(0, 0, -1).Format(time.DateOnly):
		return T("Yesterday")
	case t.Year() != now.Year():
		return day
	}
	return Day(t)
}

// ShortMoment is a time to the second, without its year.
func ShortMoment(seconds int64) string { return time.Unix(seconds, 0).Format("01-02 15:04:05") }

// Moment is a time to the second.
func Moment(seconds int64) string {
	if seconds == 0 {
		return T("never")
	}
	return time.Unix(seconds, 0).Format(time.DateTime)
}

// Cause says what is wrong, and where.
func Cause(p *engine.Problem) string {
	cause := T(p.Cause)
	if p.Line > 0 {
		cause = Tf("%s, line %d: %s", text.Line(cmp.Or(p.File, "config.toml")), p.Line, cause)
	} else if p.File != "" {
		cause = text.Line(p.File) + ": " + cause
	}
	if p.Detail != "" {
		cause += " (" + text.Short(p.Detail, 300) + ")"
	}
	return cause
}

// Error gives a problem's cause and cure on a line each, and any other error as it is.
func Error(err error) string {
	if p, ok := errors.AsType[*engine.Problem](err); ok {
		return Cause(p) + "\n" + T(p.Cure)
	}
	return text.Block(err.Error())
}

// SourceState is one word for how a source is doing.
func SourceState(s engine.SourceStatus) string {
	switch s.State {
	case engine.Connected:
		return T("Connected")
	case engine.Connecting:
		return T("Connecting")
	case engine.SignedOut:
		return T("No account is signed in")
	}
	return T("Offline")
}

// Loss says whose messages from when may be gone.
func Loss(l store.Loss) string {
	if l.OfReceipts() {
		return Tf("%s: receipts up to %s were not sent", text.Short(l.Source, 24), Moment(l.To))
	}
	if l.From == 0 {
		return Tf("%s: messages before %s may be lost", text.Short(l.Source, 24), Moment(l.To))
	}
	return Tf("%s: messages from %s to %s may be lost", text.Short(l.Source, 24), Moment(l.From), Moment(l.To))
}

// HubState sums up the hub in a few words. working is false if messages that
// should arrive cannot.
func HubState(s engine.Status) (words string, working bool) {
	var disconnected, failing []engine.SourceStatus
	for _, source := range s.Sources {
		if source.State != engine.Connected {
			disconnected = append(disconnected, source)
		} else if source.Problem != nil {
			failing = append(failing, source)
		}
	}
	working = s.StorageProblem == nil && len(disconnected)+len(failing) == 0
	switch {
	case s.StorageProblem != nil:
		words = T(s.StorageProblem.Cause)
	case s.Paused:
		words = T("Paused")
	case len(s.Sources) == 0:
		words = T("No sources")
	case len(disconnected) == 0 && len(failing) > 0:
		words = text.Short(failing[0].Name, 24) + ": " + T(failing[0].Problem.Cause)
	case len(disconnected) == 0:
		words = T("Connected")
	case len(disconnected) == len(s.Sources):
		words = SourceState(disconnected[0])
	default:
		words = Tf("%d of %d sources connected", len(s.Sources)-len(disconnected), len(s.Sources))
	}
	return words, working
}
