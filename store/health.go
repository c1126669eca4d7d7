package store

import (
	"context"
	"database/sql"
	"errors"
	"os"
	"strings"
)

// Health describes a database's file. It has nothing of any message.
type Health struct {
	Format int
	Faults []string         // what SQLite's quick check has found
	Rows   map[string]int64 // by table
}

// Inspect checks the file at path, whatever its format, and never changes it.
// With an error, it also returns what it could still read.
func Inspect(ctx context.Context, path string) (Health, error) {
	health := Health{Rows: map[string]int64{}}
	if _, err := os.Stat(path); err != nil {
		return health, err
	}
	readers, err := openFile(path, "ro")
	if err != nil {
		return health, err
	}
	db := &DB{readers: readers}
	defer db.Close()
	if err := db.query(ctx, `PRAGMA user_version`, nil, into(&health.Format)); err != nil {
		return health, err
	}
	checkErr := db.query(ctx, `SELECT quick_check FROM pragma_quick_check WHERE quick_check != 'ok'`, nil, func(rows *sql.Rows) error {
		var fault string
		err := rows.Scan(&fault)
		health.Faults = append(health.Faults, fault)
		return err
	})
	tables, err := list(ctx, db, `SELECT name FROM pragma_table_list WHERE schema = 'main' AND type = 'table' AND name NOT LIKE 'sqlite%'`, nil, only[string])
	errs := []error{checkErr, err}
	for _, table := range tables {
		var count int64
		err := db.query(ctx, `SELECT count(*) FROM "`+strings.ReplaceAll(table, `"`, `""`)+`"`, nil, into(&count))
		if err == nil {
			health.Rows[table] = count
		}
		errs = append(errs, err)
	}
	return health, errors.Join(errs...)
}
