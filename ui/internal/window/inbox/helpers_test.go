package inbox_test

import (
	"slices"
	"strings"
	"testing"

	"fyne.io/fyne/v2"

	"github.com/pushpipe/pushpipe/engine"
	"github.com/pushpipe/pushpipe/ui/internal/window/inbox"
	"github.com/pushpipe/pushpipe/ui/internal/window/windowtest"
)

type user struct {
	*windowtest.User
	inbox *inbox.Inbox
}

func open(t *testing.T, hub *engine.WorkEngine) *user {
	t.Helper()
	u := windowtest.Open(t, hub)
	return &user{u, u.View().(*inbox.Inbox)}
}

func (u *user) menu(label string) {
	items := u.inbox.Menu().Items
	items[slices.IndexFunc(items, func(item *fyne.MenuItem) bool { return item.Label == label })].Action()
}

func (u *user) listed(want ...string) {
	u.Await("the list to be "+strings.Join(want, " "), func() bool {
		var ids []string
		for _, m := range u.inbox.Items() {
			ids = append(ids, m.MsgID)
		}
		return slices.Equal(ids, want) && !u.inbox.Loading()
	})
}
