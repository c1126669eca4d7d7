package manage_test

import (
	"testing"

	"github.com/pushpipe/pushpipe/engine"
	. "github.com/pushpipe/pushpipe/engine/enginetest"
	"github.com/pushpipe/pushpipe/ui/internal/pages"
	"github.com/pushpipe/pushpipe/ui/internal/window/windowtest"
)

func TestTheSourcesPageSaysThatReceiptsAreSent(t *testing.T) {
	backend := NewBackend(t)
	source := backend.Source("receipts = '" + backend.URL + "/receipts'")
	u := windowtest.Open(t, Hub(t, windowtest.English+source))
	u.Show(engine.Place{Page: pages.Sources})
	u.Sees("Sends receipts")
}
