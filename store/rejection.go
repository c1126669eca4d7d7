package store

import (
	"context"
	"crypto/sha256"
	"database/sql"
	"iter"
)

// MaxRejections is how many rejections [DB.Rejections] lists.
const MaxRejections = 200

// Rejection is input that gave no message, and how often it came.
type Rejection struct {
	Source  string
	Reason  string
	Excerpt string
	LastAt  int64 // Unix seconds
	Count   int64

	ID       int64  // set when fetched; it rises with the first arrival
	Input    string // all of it, in any encoding; empty if only the excerpt is kept
	Envelope string // what the transport said about it, in the engine's own form
	// ListedAs, if set, is the input's id on a server that returns it with every
	// poll. Such a return is not a repeat: if the input is stored already, [Tx.Reject] sets Count to 0.
	ListedAs string

	// Secrets says where Input has text that must not be shown, in the engine's own form.
	Secrets string
	// Expendable input is the first to go when there is no room, and that is no loss.
	// It is pruned with the keys of its age.
	Expendable bool
	// Place, if set, is the [RejectedArrival.Place] to give this input. It keeps input
	// that was read again, and rejected again, in its original order.
	Place int64
	// Account is the one whose connection brought it, if the source has accounts.
	Account string
}

func (r *Rejection) identity() []byte {
	parts := []string{r.Reason, r.Excerpt, r.Envelope, r.Input}
	if r.ListedAs != "" {
		parts = []string{r.ListedAs}
	}
	if r.Account != "" {
		parts = append(parts, r.Account)
	}
	hash := sha256.New()
	for _, part := range parts {
		hash.Write([]byte(part + "\x00"))
	}
	return hash.Sum(nil)[:16]
}

// Reject records rejections in the order of their arrival. Input that it has
// already is kept once, and counted.
func (tx *Tx) Reject(rejections []Rejection) error {
	sources := map[string]bool{}
	for i := range rejections {
		r := &rejections[i]
		var inputHash sql.NullInt64
		if r.Expendable {
			inputHash = sql.NullInt64{Int64: wideHash(r.Account + r.Envelope + r.Input), Valid: true}
		}
		var id int64
		err := tx.query(`INSERT INTO rejection (source, identity, reason, excerpt, last_at, count, size, envelope, input, secrets, expendable, input_hash, account)
			VALUES (?, ?, ?, ?, ?, ?, ?, ?, CAST(? AS BLOB), ?, ?, ?, ?)
			ON CONFLICT DO UPDATE SET last_at = excluded.last_at, count = count + excluded.count,
				secrets = iif(excluded.secrets = '', secrets, excluded.secrets) WHERE ?
			RETURNING id`,
			[]any{
				r.Source, r.identity(), r.Reason, r.Excerpt, r.LastAt, r.Count, len(r.Input), r.Envelope, r.Input,
				r.Secrets, r.Expendable, inputHash, r.Account, r.ListedAs == "",
			}, into(&id))
		if err != nil {
			return err
		}
		if id == 0 {
			r.Count = 0
			continue
		}
		if err := tx.logArrival(r, id); err != nil {
			return err
		}
		sources[r.Source] = true
	}
	for source := range sources {
		if err := tx.trimRejections(source); err != nil {
			return err
		}
		if err := tx.trimArrivals(source); err != nil {
			return err
		}
	}
	return nil
}

// DropRejections removes the rejections with these ids.
func (tx *Tx) DropRejections(ids []int64) error {
	if len(ids) == 0 {
		return nil
	}
	return tx.exec(`DELETE FROM rejection WHERE id IN (SELECT value FROM json_each(?))`, jsonList(ids))
}

// ClearRejections removes a source's rejections, or all if source is empty.
func (db *DB) ClearRejections(ctx context.Context, source string) error {
	return db.exec(ctx, `DELETE FROM rejection WHERE ?1 IN ('', source)`, source)
}

func (r *Rejection) fields() []any {
	return []any{&r.ID, &r.Source, &r.Reason, &r.Excerpt, &r.LastAt, &r.Count, &r.Envelope, &r.Secrets, &r.Account, &r.Input}
}

const rejectionColumns = `id, source, reason, excerpt, last_at, count, envelope, secrets, account, `

// Rejections lists the newest rejections first, without their input.
func (db *DB) Rejections(ctx context.Context) ([]Rejection, error) {
	return list(ctx, db, `SELECT `+rejectionColumns+`'' FROM rejection ORDER BY last_at DESC, id DESC LIMIT ?`,
		[]any{MaxRejections}, (*Rejection).fields)
}

// Rejected yields a source's rejections with their input, or all if source is
// empty, oldest first. It begins after the one with this id.
func (db *DB) Rejected(ctx context.Context, source string, after int64) iter.Seq2[Rejection, error] {
	return func(yield func(Rejection, error) bool) {
		for {
			var r Rejection // one at a time: each can have megabytes
			err := db.query(ctx, `SELECT `+rejectionColumns+`input FROM rejection WHERE id > ?2 AND ?1 IN ('', source) ORDER BY id LIMIT 1`,
				[]any{source, after}, into(r.fields()...))
			if err == nil && r.ID == 0 {
				return
			}
			if !yield(r, err) || err != nil {
				return
			}
			after = r.ID
		}
	}
}
