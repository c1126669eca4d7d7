package store

import (
	"cmp"
	"context"
	"fmt"
	"time"
)

// DeliveryState says how far a message has got with one product.
type DeliveryState string

// The states of a delivery.
const (
	Owed         DeliveryState = "owed"
	Acknowledged DeliveryState = "acknowledged"
	SetAside     DeliveryState = "set_aside"
	// Expired is reported even if the product has acknowledged this seq: an ack
	// covers all earlier seqs, so it does not show whether the message came in time.
	Expired DeliveryState = "expired"
	// Earlier means that the product subscribed from a later point, or after the message was deleted.
	Earlier DeliveryState = "earlier"
)

// Delivery is the fate of one message with one product.
type Delivery struct {
	Product
	Seq    int64
	State  DeliveryState
	Reason string // why it was set aside
}

func (d *Delivery) fields() []any { return []any{&d.App, &d.UID, &d.Name, &d.Seq, &d.State, &d.Reason} }

// Deliveries lists the products that claim a message, as of their saved acks.
func (db *DB) Deliveries(ctx context.Context, seq int64, now time.Time) ([]Delivery, error) {
	return list(ctx, db, `SELECT s.appname, s.uid, s.name, r.seq, CASE
			WHEN x.seq IS NOT NULL THEN 'set_aside'
			WHEN EXISTS (SELECT 1 FROM redelivery a WHERE a.original = r.seq AND a.subscription = s.id AND a.seq > s.acked_seq) THEN 'owed'
			WHEN r.seq <= s.start_seq OR s.id > `+lastSubscriptionSQL+` THEN 'earlier'
			WHEN r.expires_at BETWEEN 1 AND ? THEN 'expired'
			WHEN r.seq <= s.acked_seq THEN 'acknowledged'
			ELSE 'owed' END, coalesce(x.reason, '')
		FROM receipt r JOIN claim k ON k.channel = r.channel JOIN subscription s ON s.id = k.subscription
		LEFT JOIN set_aside x ON x.seq = r.seq AND x.subscription = s.id
		WHERE r.seq = ? ORDER BY s.uid, s.name`, []any{now.Unix(), seq}, (*Delivery).fields)
}

// SetAside notes that a subscription gave up on a message. The message is kept
// until it is delivered again or the subscription is forgotten.
func (db *DB) SetAside(ctx context.Context, subscription, seq int64, reason string) error {
	return db.Update(ctx, func(tx *Tx) error {
		err := tx.exec(`INSERT INTO set_aside VALUES (?, ?, ?) ON CONFLICT DO UPDATE SET reason = excluded.reason`, subscription, seq, reason)
		if err != nil {
			return err
		}
		return tx.recordFailure(subscription, seq)
	})
}

// WasSetAside reports whether a subscription has set m aside since it was given
// its seq, even if the user has had it delivered again.
func (db *DB) WasSetAside(ctx context.Context, subscription int64, m *Message) (was bool, err error) {
	err = db.query(ctx, `SELECT EXISTS (SELECT 1 FROM failed_delivery WHERE subscription = ? AND seq = ? AND last_seq >= ?)`,
		[]any{subscription, cmp.Or(m.AgainOf, m.Seq), m.Seq}, into(&was))
	return was, err
}

// SetAsides lists the newest messages that were set aside.
func (db *DB) SetAsides(ctx context.Context, limit int) ([]Delivery, error) {
	return list(ctx, db, `SELECT s.appname, s.uid, s.name, x.seq, 'set_aside', x.reason
		FROM set_aside x JOIN subscription s ON s.id = x.subscription ORDER BY x.seq DESC LIMIT ?`,
		[]any{limit}, (*Delivery).fields)
}

// DeliverAgain makes a product owed a message once more, under a new seq. It
// returns [ErrNotFound] if the product or the message is unknown, or the
// message is not for that product.
func (db *DB) DeliverAgain(ctx context.Context, p Product, seq int64) error {
	return db.Update(ctx, func(tx *Tx) error {
		id, err := tx.subscriptionID(p)
		if err != nil {
			return err
		}
		added, err := tx.seqs(`INSERT INTO redelivery (seq, subscription, original) SELECT m.last_seq + 1, k.subscription, r.seq
			FROM meta m, receipt r JOIN claim k ON k.channel = r.channel
			WHERE r.seq = ? AND `+hasContentSQL+` AND k.subscription = ? AND k.subscription <= `+lastSubscriptionSQL+` RETURNING seq`, seq, id)
		if err != nil {
			return err
		}
		if len(added) == 0 {
			return fmt.Errorf("message %d was %w among this product's", seq, ErrNotFound)
		}
		if err := tx.exec(`UPDATE meta SET last_seq = ?`, added[0]); err != nil {
			return err
		}
		return tx.exec(`DELETE FROM set_aside WHERE seq = ? AND subscription = ?`, seq, id)
	})
}

// Claimed reports whether any subscription takes messages with this app and uid.
func (db *DB) Claimed(ctx context.Context, app, uid string) (claimed bool, err error) {
	err = db.query(ctx, `SELECT EXISTS (SELECT 1 FROM channel c JOIN claim k ON k.channel = c.id WHERE c.appname = ? AND c.uid = ?)`,
		[]any{app, uid}, into(&claimed))
	return claimed, err
}
