package store

import "context"

// SourceApp is an app with the counts of what one source has brought.
type SourceApp struct {
	Source string
	App
}

// AppsBySource is [DB.Apps] with a row for each source of an app, by app and then by source.
func (db *DB) AppsBySource(ctx context.Context) ([]SourceApp, error) {
	return list(ctx, db, `SELECT source, appname, sum(listed), sum(unread) FROM channel GROUP BY appname, source ORDER BY appname, source`,
		nil, func(a *SourceApp) []any { return []any{&a.Source, &a.Name, &a.Listed, &a.Unread} })
}

// ProductOverview is what can be said of all products at little cost.
type ProductOverview struct {
	Any      bool // a product or an outlet has a place
	SetAside bool // a message was set aside
}

// ProductOverview costs the same for any number of products.
func (db *DB) ProductOverview(ctx context.Context) (ProductOverview, error) {
	rows, err := list(ctx, db, `SELECT EXISTS (SELECT 1 FROM subscription), EXISTS (SELECT 1 FROM set_aside)`,
		nil, func(o *ProductOverview) []any { return []any{&o.Any, &o.SetAside} })
	if err != nil {
		return ProductOverview{}, err
	}
	return rows[0], nil
}
