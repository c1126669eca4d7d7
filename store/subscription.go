package store

import (
	"context"
	"fmt"
)

// Product names a subscription. With a UID it takes that uid's messages and
// those for all; without one, every message of the app.
type Product struct {
	App, UID, Name string
}

// Takes reports whether a message with this key is for the product.
func (p Product) Takes(key Key) bool {
	return key.App == p.App && (p.UID == "" || key.UID == "" || key.UID == p.UID)
}

// Subscription is a product's durable cursor in the log. Times are Unix seconds.
type Subscription struct {
	Product
	ID       int64
	Acked    int64 // everything up to this seq is acknowledged
	LastAck  int64 // 0 is never
	LastSeen int64

	WhenClosed string // what the hub does while the product is closed; empty is to wait
	Launch     string // its command, as a JSON array
	LaunchOff  bool   // the user has turned that off

	Outlet string // a digest of where an outlet delivers; empty for other products

	MaybeSent int64 // the product's last connection was sent nothing above this seq
}

const subscriptionColumns = `appname, uid, name, id, acked_seq, last_ack, last_seen, when_closed, launch, launch_off, outlet, sent_seq`

func (s *Subscription) fields() []any {
	return []any{&s.App, &s.UID, &s.Name, &s.ID, &s.Acked, &s.LastAck, &s.LastSeen, &s.WhenClosed, &s.Launch, &s.LaunchOff, &s.Outlet, &s.MaybeSent}
}

// Subscriptions lists all subscriptions, by name.
func (db *DB) Subscriptions(ctx context.Context) ([]Subscription, error) {
	return list(ctx, db, `SELECT `+subscriptionColumns+` FROM subscription ORDER BY appname, uid, name`, nil, (*Subscription).fields)
}

// Subscribe returns the product's subscription. A new one starts at the oldest
// kept message, or at the present if fromNow is set.
func (db *DB) Subscribe(ctx context.Context, p Product, fromNow bool) (s Subscription, err error) {
	return db.SubscribeWith(ctx, Subscription{Product: p}, fromNow)
}

// SubscribeWith is [DB.Subscribe] for initial's product. A new subscription gets initial's
// WhenClosed, Launch and Outlet in the same transaction, so no crash leaves it without them.
func (db *DB) SubscribeWith(ctx context.Context, initial Subscription, fromNow bool) (s Subscription, err error) {
	err = db.Update(ctx, func(tx *Tx) error {
		return tx.query(`INSERT INTO subscription (appname, uid, name, start_seq, acked_seq, last_ack, last_seen, when_closed, launch, outlet)
			SELECT ?1, ?2, ?3, last_seq * ?4, last_seq * ?4, 0, unixepoch(), ?5, ?6, ?7 FROM meta WHERE true
			ON CONFLICT DO UPDATE SET last_seen = excluded.last_seen RETURNING `+subscriptionColumns,
			[]any{initial.App, initial.UID, initial.Name, fromNow, initial.WhenClosed, initial.Launch, initial.Outlet}, into(s.fields()...))
	})
	return s, err
}

// SaveSubscriptions writes all but the names of subscriptions that exist.
func (db *DB) SaveSubscriptions(ctx context.Context, subscriptions ...Subscription) error {
	return db.SaveAcks(ctx, subscriptions, nil)
}

func (tx *Tx) saveSubscription(s Subscription) error {
	return tx.exec(`UPDATE subscription SET acked_seq = ?, last_ack = ?, last_seen = ?, when_closed = ?, launch = ?, launch_off = ?,
		outlet = ?, sent_seq = ? WHERE id = ?`,
		s.Acked, s.LastAck, s.LastSeen, s.WhenClosed, s.Launch, s.LaunchOff, s.Outlet, s.MaybeSent, s.ID)
}

// RenameSubscription gives a subscription another name. It keeps its cursor and what it has set aside.
func (db *DB) RenameSubscription(ctx context.Context, p Product, name string) error {
	return db.Update(ctx, func(tx *Tx) error {
		id, err := tx.subscriptionID(p)
		if err != nil {
			return err
		}
		return tx.exec(`UPDATE subscription SET name = ? WHERE id = ?`, name, id)
	})
}

// Forget removes a subscription, or returns [ErrNotFound].
func (db *DB) Forget(ctx context.Context, p Product) error {
	return db.Update(ctx, func(tx *Tx) error {
		id, err := tx.subscriptionID(p)
		if err != nil {
			return err
		}
		return tx.exec(`DELETE FROM subscription WHERE id = ?`, id)
	})
}

func (tx *Tx) subscriptionID(p Product) (id int64, err error) {
	err = tx.query(`SELECT id FROM subscription WHERE appname = ? AND uid = ? AND name = ?`, []any{p.App, p.UID, p.Name}, into(&id))
	if err == nil && id == 0 {
		err = fmt.Errorf("the subscription was %w", ErrNotFound)
	}
	return id, err
}
