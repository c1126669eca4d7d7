package store

import (
	"context"
	"database/sql"
	"errors"
	"fmt"
	"math"
	"net/url"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"time"
	"unicode/utf8"
)

// MaxKeyPart is the most bytes that each part of a [Key] may have.
const MaxKeyPart = 1 << 10

// ImportReport counts the rows of an imported table.
type ImportReport struct {
	Total    int64
	Imported int64
	Known    int64            // keys that the store had already
	Merged   int64            // rows that repeat another row's key
	Skipped  map[string]int64 // by reason
}

// Done is how many rows have been dealt with.
func (r ImportReport) Done() int64 {
	done := r.Imported + r.Known + r.Merged
	for _, n := range r.Skipped {
		done += n
	}
	return done
}

// Import marks the keys in another program's server_msg table as seen from
// source. They are never delivered or listed, and keys that the store has
// already are left as they are. It only reads the file. It commits in steps and
// calls progress after each; if it is cut short, running it again completes it.
func (db *DB) Import(ctx context.Context, source, path string, progress func(ImportReport)) (ImportReport, error) {
	report := ImportReport{Skipped: map[string]int64{}}
	path, err := db.importPath(path)
	if err != nil {
		return report, err
	}
	file, query, err := openLegacy(ctx, path)
	if err != nil {
		return report, err
	}
	defer file.Close()
	if err := file.QueryRowContext(ctx, `SELECT count(*) FROM server_msg`).Scan(&report.Total); err != nil {
		return report, fmt.Errorf("read %s: %w", path, err)
	}
	stmt, err := file.PrepareContext(ctx, query)
	if err != nil {
		return report, fmt.Errorf("read %s: %w", path, err)
	}
	defer stmt.Close()

	var chunk []arrival
	flush := func() error {
		var added int64
		err := db.Update(ctx, func(tx *Tx) (err error) {
			added, err = tx.addKeys(chunk)
			return err
		})
		if err == nil {
			report.Imported, report.Known = report.Imported+added, report.Known+int64(len(chunk))-added
			chunk = chunk[:0]
			progress(report)
		}
		return err
	}
	now := time.Now().Unix()
	err = eachRow(ctx, stmt, nil, func(rows *sql.Rows) error {
		a, first, last := arrival{}, "", ""
		a.Source = source
		if err := rows.Scan(&a.App, &a.UID, &a.MsgID, &first, &last, &a.Count); err != nil {
			return err
		}
		a.Last = legacyTime(last, legacyTime(first, now))
		a.First, a.Count = legacyTime(first, a.Last), max(a.Count, 1)
		if reason := unusableKey(a.Key); reason != "" {
			report.Skipped[reason]++
			return nil
		}
		if n := len(chunk) - 1; n >= 0 && chunk[n].Key == a.Key {
			r := &chunk[n].Receipt
			r.First, r.Last, r.Count = min(r.First, a.First), max(r.Last, a.Last), r.Count+a.Count
			report.Merged++
			return nil
		}
		var err error
		if len(chunk) == 4*stepRows {
			err = flush()
		}
		chunk = append(chunk, a)
		return err
	})
	if err != nil {
		return report, fmt.Errorf("import %s: %w", path, err)
	}
	err = flush()
	return report, err
}

// addKeys stores the keys, all different, that are not known yet.
func (tx *Tx) addKeys(chunk []arrival) (int64, error) {
	seq, _, err := tx.readMeta()
	if err != nil {
		return 0, err
	}
	known, err := tx.lookUp(chunk)
	if err != nil {
		return 0, err
	}
	var fresh []*arrival
	for i := range chunk {
		if _, seen := known[chunk[i].receiptKey()]; !seen {
			seq++
			chunk[i].Seq = seq
			fresh = append(fresh, &chunk[i])
		}
	}
	if err := tx.insertReceipts(fresh, insertKey); err != nil {
		return 0, err
	}
	added := int64(len(fresh))
	return added, tx.exec(`UPDATE receipt SET imported = unixepoch() WHERE seq > ?`, seq-added)
}

// importPath returns the path by which a file is safe to open in the store's own
// process. Opening a FIFO can block for ever. Closing one of the store's files drops
// the process's POSIX locks on it, unless SQLite has opened it as a database.
func (db *DB) importPath(path string) (string, error) {
	info, err := os.Stat(path)
	if err != nil {
		return "", err
	}
	own, err := filepath.EvalSymlinks(db.path) // the WAL and its index lie beside a link's target
	if err != nil {
		own = db.path
	}
	isOwn := func(suffix string) bool {
		other, err := os.Stat(own + suffix)
		return err == nil && os.SameFile(info, other)
	}
	switch {
	case info.IsDir():
		return "", fmt.Errorf("%s is a folder, not an SQLite database", path)
	case !info.Mode().IsRegular():
		return "", fmt.Errorf("%s is a pipe or a device; save the database to a file, and import that", path)
	case isOwn("-shm"):
		return "", fmt.Errorf("%s is not an SQLite database, but the index of pushpipe's own WAL", path)
	case isOwn(""):
		return own, nil // by this name isIdleWAL finds the WAL, and does not open the file
	}
	return path, nil
}

// openLegacy returns the file and a query for its rows as text, with equal keys
// next to each other.
func openLegacy(ctx context.Context, path string) (*sql.DB, string, error) {
	params := url.Values{"mode": {"ro"}, "_pragma": {busyTimeout}}
	if isIdleWAL(path) {
		params.Set("immutable", "1") // or SQLite would create files beside it
	}
	file, err := sql.Open("sqlite", fileURI(path, params))
	if err != nil {
		return nil, "", err
	}
	query, err := legacyQuery(ctx, file)
	if err != nil {
		return nil, "", errors.Join(fmt.Errorf("%s %w", path, err), file.Close())
	}
	return file, query, nil
}

// isIdleWAL reports whether the file is in WAL mode and no program has it open.
func isIdleWAL(path string) bool {
	const versionOffset, walVersion = 18, 2
	if _, err := os.Stat(path + "-wal"); err == nil {
		return false
	}
	file, err := os.Open(path)
	if err != nil {
		return false
	}
	defer file.Close()
	var version [1]byte
	_, err = file.ReadAt(version[:], versionOffset)
	return err == nil && version[0] == walVersion
}

func legacyQuery(ctx context.Context, file *sql.DB) (string, error) {
	var joined string
	err := file.QueryRowContext(ctx, `SELECT coalesce(group_concat(lower(name), ', '), '') FROM pragma_table_info('server_msg')`).Scan(&joined)
	switch {
	case errors.Is(classify(err), ErrDamaged):
		return "", errors.New("is not an SQLite database, or is damaged or encrypted")
	case err != nil:
		return "", fmt.Errorf("cannot be read: %w", err)
	case joined == "":
		return "", errors.New("is an SQLite database, but has no table server_msg")
	}
	have := strings.Split(joined, ", ")
	var columns []string
	for _, name := range []string{"appname", "uid", "msgid", "first_recv", "last_recv", "count"} {
		column := `"` + name + `"`
		if !slices.Contains(have, name) {
			if name == "appname" || name == "msgid" {
				return "", fmt.Errorf("has a table server_msg with no column %s (it has: %s)", name, joined)
			}
			column = "NULL"
		}
		if name == "count" {
			columns = append(columns, "coalesce(CAST("+column+" AS INTEGER), 1)")
			continue
		}
		// A REAL column turns the id 42 into 42.0.
		columns = append(columns, fmt.Sprintf(`coalesce(CAST(CASE WHEN typeof(%[1]s) = 'real' AND %[1]s = CAST(%[1]s AS INTEGER)
			THEN CAST(%[1]s AS INTEGER) ELSE %[1]s END AS TEXT), '') COLLATE BINARY`, column))
	}
	return "SELECT " + strings.Join(columns, ", ") + " FROM server_msg ORDER BY 1, 2, 3", nil
}

func unusableKey(k Key) string {
	switch {
	case k.App == "":
		return "no appname"
	case k.MsgID == "":
		return "no msgid"
	case max(len(k.App), len(k.UID), len(k.MsgID)) > MaxKeyPart:
		return "a part of the key is longer than 1 KiB"
	case !utf8.ValidString(k.App) || !utf8.ValidString(k.UID) || !utf8.ValidString(k.MsgID):
		return "the key is not UTF-8"
	}
	return ""
}

// legacyTime reads Unix seconds, milliseconds or finer, or a date as SQLite writes it.
func legacyTime(text string, otherwise int64) int64 {
	const maxSeconds = 1e11
	if n, err := strconv.ParseFloat(text, 64); err == nil && n >= 1 && n < math.MaxInt64 {
		for n >= maxSeconds {
			n /= 1000
		}
		return int64(n)
	}
	for _, layout := range []string{time.RFC3339, "2006-01-02 15:04:05Z07:00", time.DateTime, "2006-01-02T15:04:05", time.DateOnly} {
		if t, err := time.Parse(layout, text); err == nil && t.Unix() > 0 {
			return t.Unix()
		}
	}
	return otherwise
}
