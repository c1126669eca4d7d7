package ntfy

import (
	"strconv"
	"testing"

	"github.com/stretchr/testify/require"
	"github.com/tidwall/gjson"
)

func TestATextThatIsJSONIsShownByItsTitleAndMessage(t *testing.T) {
	const alert = `{"receiver":"ntfy","title":"[FIRING:1] Disk","message":"db1 at 96%","alerts":[{"status":"firing"}]}`
	line := `{"id":"a","time":1,"event":"message","topic":"alerts","message":` + strconv.Quote(alert) + `}`
	m := event{gjson.Parse(line)}.message()
	shown := m.Readable()
	require.Equal(t, []string{"[FIRING:1] Disk", "db1 at 96%"}, []string{shown.Title, shown.Body})
	require.Equal(t, []string{"", alert, line}, []string{m.Title, m.Body, m.Payload})
}
