package store

import "context"

// SourceApp is an app with the counts of what one source has brought.
type SourceApp struct {
	Source string
	App
}

// AppsBySource is [DB.Apps] with a row for each source of an app.
func (db *DB) AppsBySource(ctx context.Context) ([]SourceApp, error) {
	// The uids are summed here, since SQLite would have to sort every row to group by source.
	rows, err := list(ctx, db, `SELECT source, appname, listed, unread FROM channel ORDER BY appname`,
		nil, func(a *SourceApp) []any { return []any{&a.Source, &a.Name, &a.Listed, &a.Unread} })
	apps := rows[:0]
	for _, row := range rows {
		i := len(apps) - 1
		for i >= 0 && apps[i].Name == row.Name && apps[i].Source != row.Source {
			i--
		}
		if i < 0 || apps[i].Name != row.Name {
			apps = append(apps, row)
			continue
		}
		apps[i].Listed += row.Listed
		apps[i].Unread += row.Unread
	}
	return apps, err
}

// Overview says which kinds of things the store has any of.
type Overview struct {
	Products bool // or outlets
	SetAside bool
	Rejected bool
}

// Overview costs the same whatever the store holds.
func (db *DB) Overview(ctx context.Context) (Overview, error) {
	rows, err := list(ctx, db, `SELECT EXISTS (SELECT 1 FROM subscription), EXISTS (SELECT 1 FROM set_aside), EXISTS (SELECT 1 FROM rejection)`,
		nil, func(o *Overview) []any { return []any{&o.Products, &o.SetAside, &o.Rejected} })
	if err != nil {
		return Overview{}, err
	}
	return rows[0], nil
}
