package store

import (
	"fmt"
	"testing"

	"github.com/stretchr/testify/require"
)

func TestAnUpgradeNotesTheFiltersOfEachMQTTSession(t *testing.T) {
	script := migrations()[0] + migrations()[1] + fmt.Sprintf("PRAGMA application_id = %d; PRAGMA user_version = 2;", applicationID)
	for _, rest := range []string{"门\nmqtt\nmqtt://a\n\nalerts/door", "门\nmqtt\nmqtt://a\n\nalerts/#", "fleet\nnats\nnats://a\nPUSH\npush.>"} {
		script += "INSERT INTO state VALUES ('checkpoint\n" + rest + "', '1');"
	}
	db := openAt(t, otherProgram(t, script))
	mark, err := db.Mark(t.Context(), "门\nsession")
	require.NoError(t, err)
	require.JSONEq(t, `{"filters":["alerts/#","alerts/door"]}`, mark)
	mark, err = db.Mark(t.Context(), "fleet\nsession")
	require.NoError(t, err)
	require.Empty(t, mark)
}
