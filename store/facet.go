package store

import (
	"context"
	"strconv"
)

// A facet is a priority or a tag. IndexStep notes those of each message in the table facet.
const (
	// facetsSQL joins a content row c to its facets, f.value.
	facetsSQL = ` CROSS JOIN json_each(iif(c.tags IS NULL, c.priority, pushpipe_facets(c.priority, c.tags))) f`

	// facetSample bounds the rows that are looked at for a filter's choices, so
	// that listing them costs the same for any history.
	facetSample = "1000"
)

// Priorities lists the priorities of the current messages, lowest first. It is as cheap, and as exact, as [DB.Tags].
func (db *DB) Priorities(ctx context.Context) ([]int, error) {
	values, err := db.facets(ctx, "integer", "-1", PriorityUrgent)
	priorities := make([]int, len(values))
	for i, value := range values {
		priorities[i], _ = strconv.Atoi(value) // SQLite has checked its type
	}
	return priorities, err
}

// Tags lists the first tags, by name, of the current messages. To stay cheap, it may miss
// one while the search index catches up with a flood, and may list one that only
// a great many replaced or deleted messages have.
func (db *DB) Tags(ctx context.Context, limit int) ([]string, error) {
	return db.facets(ctx, "text", "''", limit)
}

// facets hops through the index from one value of an SQL type to the next,
// starting above the literal lowest, and adds those of the newest unindexed rows.
func (db *DB) facets(ctx context.Context, sqlType, lowest string, limit int) ([]string, error) {
	return list(ctx, db, `WITH RECURSIVE hop (value) AS (
			SELECT min(value) FROM facet WHERE value > `+lowest+`
			UNION ALL SELECT (SELECT min(value) FROM facet WHERE value > hop.value) FROM hop WHERE typeof(value) = ?1)
		SELECT value FROM (SELECT value FROM hop WHERE typeof(value) = ?1 AND (
			(SELECT TRUE FROM (SELECT seq FROM facet WHERE value = hop.value ORDER BY seq DESC LIMIT `+facetSample+`) f
				CROSS JOIN receipt r ON r.seq = f.seq WHERE `+currentSQL+`)
			OR (SELECT TRUE FROM facet WHERE value = hop.value LIMIT 1 OFFSET `+facetSample+`)) LIMIT ?2)
		UNION SELECT f.value FROM content c CROSS JOIN receipt r ON r.seq = c.seq`+facetsSQL+`
			WHERE c.seq > (SELECT max(indexed_seq, last_seq - `+facetSample+`) FROM meta) AND `+currentSQL+` AND typeof(f.value) = ?1
		ORDER BY 1 LIMIT ?2`, []any{sqlType, limit}, only[string])
}

// dropFacets must run while the messages still have their content.
func (tx *Tx) dropFacets(seqs []int64) error {
	return tx.exec(`DELETE FROM facet WHERE (value, seq) IN (
		SELECT f.value, c.seq FROM json_each(?) j CROSS JOIN content c ON c.seq = j.value`+facetsSQL+`)`, jsonList(seqs))
}
