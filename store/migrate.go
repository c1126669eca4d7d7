package store

import (
	"context"
	"embed"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"strings"
	"sync"
)

// applicationID marks the file as ours: "ppip".
const applicationID = 0x70706970

//go:embed migrations/*.sql
var migrationFiles embed.FS

// migrations returns the steps in order: step N produces format version N.
// A step is all the files whose names begin with its number. One that was
// released is never edited.
var migrations = sync.OnceValue(func() []string {
	names, _ := fs.Glob(migrationFiles, "migrations/*.sql") // embedded: cannot fail
	var steps []string
	var last string
	for _, name := range names {
		if number, _, _ := strings.Cut(name, "_"); number != last {
			last = number
			steps = append(steps, "")
		}
		text, _ := migrationFiles.ReadFile(name)
		steps[len(steps)-1] += string(text)
	}
	return steps
})

// formatVersion looks at the file without changing it. It is 0 for no store yet.
func formatVersion(ctx context.Context, path string, newest int) (int, error) {
	if _, err := os.Stat(path); errors.Is(err, os.ErrNotExist) {
		return 0, nil
	}
	file, err := openFile(path, "ro")
	if err != nil {
		return 0, err
	}
	defer file.Close()
	var version, application, tables int
	err = file.QueryRowContext(ctx, `SELECT user_version, application_id, (SELECT count(*) FROM sqlite_schema)
		FROM pragma_user_version, pragma_application_id`).Scan(&version, &application, &tables)
	switch {
	case err != nil:
		return 0, err
	case application != applicationID && tables > 0:
		return 0, ErrForeign
	case version > newest:
		return 0, fmt.Errorf("%w (its format is %d, this version knows %d)", ErrNewer, version, newest)
	}
	return version, nil
}

// backfills holds, by the format that a step produces, the statements that fill in
// its new columns. They run after the step's files, for seqs in (?1, ?2] at a time.
// Format 1 does not store a message's kind, so ntfy's and Gotify's are known by their payloads.
var backfills = map[int][]string{2: {
	`UPDATE content SET extras = json_object('sent_at', unixepoch(payload ->> 'date'))
	WHERE seq > ?1 AND seq <= ?2 AND payload GLOB '{"id":[0-9]*,"appid":*' AND json_valid(payload)`,
	`UPDATE content SET extras = json_object('sent_at', payload -> 'time', 'collapse_key', coalesce(payload ->> 'sequence_id', payload ->> 'id'))
	WHERE seq > ?1 AND seq <= ?2 AND payload GLOB '{"id":"*"time":[0-9]*"event":"message"*' AND json_valid(payload)`,
	`INSERT INTO revision SELECT c.seq, r.channel, c.extras ->> 'collapse_key', coalesce(c.extras ->> 'sent_at', 0)
	FROM content c CROSS JOIN receipt r ON r.seq = c.seq WHERE c.seq > ?1 AND c.seq <= ?2 AND c.extras ->> 'collapse_key' NOT NULL`,
}, 3: {
	`UPDATE receipt AS r SET digest = pushpipe_digest(c.title, c.body, c.payload) FROM content c
	WHERE c.seq = r.seq AND r.seq > ?1 AND r.seq <= ?2`,
}}

func (tx *Tx) backfill(statements []string, progress func(percent int)) error {
	const step = 10_000
	var first, last int64
	if err := tx.query(`SELECT coalesce(min(seq), 1), coalesce(max(seq), 0) FROM content`, nil, into(&first, &last)); err != nil {
		return err
	}
	for after := first - 1; after < last; after += step {
		for _, statement := range statements {
			if err := tx.exec(statement, after, after+step); err != nil {
				return err
			}
		}
		progress(int(100 * (min(after+step, last) - first + 1) / (last - first + 1)))
	}
	return nil
}

func (tx *Tx) migrate(path string, version int, steps []string, progress func(percent int)) error {
	if version == len(steps) {
		return nil
	}
	if version > 0 {
		progress(0)
		backup := fmt.Sprintf("%s.v%d.bak", path, version)
		_ = os.Remove(backup) // left by an upgrade that failed, and no newer than the file
		if err := copyDatabase(context.Background(), path, backup); err != nil {
			return fmt.Errorf("back up before upgrading: %w", err)
		}
	}
	return tx.run(func(tx *Tx) error {
		// Another process may have got here first.
		if err := tx.query(`PRAGMA user_version`, nil, into(&version)); err != nil {
			return err
		}
		for ; version < len(steps); version++ {
			stamp := fmt.Sprintf("\nPRAGMA application_id = %d; PRAGMA user_version = %d", applicationID, version+1)
			err := tx.exec(steps[version] + stamp)
			if err == nil {
				err = tx.backfill(backfills[version+1], progress)
			}
			if err != nil {
				return fmt.Errorf("upgrade to format %d: %w", version+1, err)
			}
		}
		return nil
	})
}
