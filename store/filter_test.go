package store

import (
	"strings"
	"testing"

	"github.com/stretchr/testify/require"
)

// A plan is the same for any number of rows, so this holds for a million.
func TestEachFilterIsDrivenByItsIndex(t *testing.T) {
	t.Parallel()
	db := openTemp(t)
	for q, want := range map[Query]string{
		{Words: "wifi a password", App: "mail"}: "SCAN s VIRTUAL TABLE",
		{Tag: "disk", Current: true}:            "SEARCH f USING PRIMARY KEY (value=? AND seq>? AND seq<?)",
		{MinPriority: 4, Unread: true}:          "SEARCH f USING PRIMARY KEY (value=? AND seq>? AND seq<?)",
		{Starred: true, Tag: "disk"}:            "SEARCH r USING INDEX receipt_starred (seq>? AND seq<?)",
	} {
		f := newFilter(q, nil)
		text, args := f.pageSQL(span{before: 10, indexed: f.usesIndex()}, 5)
		plan, err := list(t.Context(), db, "EXPLAIN QUERY PLAN "+text, args, func(step *string) []any {
			return []any{new(int), new(int), new(int), step}
		})
		require.NoError(t, err)
		require.Contains(t, plan[0], want, plan)
		require.NotRegexp(t, `SCAN [rcf]\b`, strings.Join(plan, "\n"))
	}
}
