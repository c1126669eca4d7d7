package store

import "context"

// A channel is a source, app and uid: the part of the key that many messages share.
type channelName struct{ source, app, uid string }

// readMeta returns the last seq and the trusted time. It also empties the cache of
// channel ids if any process has pruned channels since the last call.
func (tx *Tx) readMeta() (lastSeq, trustedTime int64, err error) {
	var epoch int64
	err = tx.query(`SELECT last_seq, trusted_time, channel_epoch FROM meta`, nil, into(&lastSeq, &trustedTime, &epoch))
	if epoch != tx.channelEpoch {
		clear(tx.channels)
		tx.channelEpoch = epoch
	}
	return lastSeq, trustedTime, err
}

// channel returns the id of a channel, creating it if need be. The id stays the
// same while the channel has a receipt, whose hash depends on it.
func (tx *Tx) channel(name channelName) (int64, error) {
	const maxCached = 4096
	if id, ok := tx.channels[name]; ok {
		return id, nil
	}
	if len(tx.channels) == maxCached {
		clear(tx.channels)
	}
	var id int64
	var own channelName // the caller's strings may pin a whole frame
	err := tx.query(`INSERT INTO channel (source, appname, uid) VALUES (?, ?, ?)
		ON CONFLICT DO UPDATE SET listed = listed RETURNING id, source, appname, uid`,
		[]any{name.source, name.app, name.uid}, into(&id, &own.source, &own.app, &own.uid))
	if err == nil {
		tx.channels[own] = id
	}
	return id, err
}

// pruneChannels removes the channels that have no receipt left.
func (db *DB) pruneChannels(ctx context.Context) error {
	const empty = `listed = 0 AND NOT EXISTS (SELECT 1 FROM receipt r WHERE r.channel = channel.id)`
	const find = `SELECT id FROM channel WHERE id > ?1 AND ` + empty + ` ORDER BY id LIMIT ?2`
	return db.inBatches(ctx, find, nil, func(tx *Tx, ids []int64) error {
		if err := tx.exec(`DELETE FROM channel WHERE id IN (SELECT value FROM json_each(?)) AND `+empty, jsonList(ids)); err != nil {
			return err
		}
		return tx.exec(`UPDATE meta SET channel_epoch = channel_epoch + 1`)
	})
}
