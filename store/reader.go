package store

import (
	"context"
	"iter"
	"time"
)

// Reader is the part of a [DB] that cannot change it, for code that only shows
// what is stored. Only DB implements it, so methods may be added.
type Reader interface {
	Fetch(ctx context.Context, q Query) iter.Seq2[Message, error]
	Message(ctx context.Context, seq int64) (Message, error)
	Revisions(ctx context.Context, seq int64, limit int) ([]Message, error)
	Count(ctx context.Context, s Selection) (int64, error)
	Kept(ctx context.Context, seqs []int64) ([]int64, error)
	LastSeq(ctx context.Context) (int64, error)
	UnreadCount(ctx context.Context) (int64, error)
	UnreadAmong(ctx context.Context, seqs []int64) ([]int64, error)
	UnreadBetween(ctx context.Context, first, last int64) iter.Seq2[Message, error]
	Presses(ctx context.Context, seq int64) ([]Press, error)
	Announcements(ctx context.Context, first, last int64) (map[int64]Announcement, error)

	Apps(ctx context.Context) ([]App, error)
	AppsBySource(ctx context.Context) ([]SourceApp, error)
	Sources(ctx context.Context) ([]string, error)
	UIDs(ctx context.Context, limit int) ([]string, error)
	Tags(ctx context.Context, limit int) ([]string, error)
	Priorities(ctx context.Context) ([]int, error)
	Traffic(ctx context.Context, since time.Time) ([]Traffic, error)

	Subscriptions(ctx context.Context) ([]Subscription, error)
	Overview(ctx context.Context) (Overview, error)
	Backlog(ctx context.Context, s Subscription, now time.Time) (owed, setAside int64, err error)
	Deliveries(ctx context.Context, seq int64, now time.Time) ([]Delivery, error)
	SetAsides(ctx context.Context, limit int) ([]Delivery, error)

	Rejections(ctx context.Context) ([]Rejection, error)
	Rejected(ctx context.Context, source string, after int64) iter.Seq2[Rejection, error]

	State(ctx context.Context, name string) (string, error)
	Backup(ctx context.Context, target string) error

	sealed()
}

func (*DB) sealed() {}
