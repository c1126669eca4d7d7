package inbox_test

import (
	"fmt"
	"image"
	"image/png"
	"net/http"
	"net/http/httptest"
	"slices"
	"strings"
	"testing"

	"fyne.io/fyne/v2"
	"fyne.io/fyne/v2/canvas"
	"fyne.io/fyne/v2/container"
	"fyne.io/fyne/v2/test"
	"fyne.io/fyne/v2/theme"
	"github.com/stretchr/testify/require"

	"github.com/pushpipe/pushpipe/engine"
	. "github.com/pushpipe/pushpipe/engine/enginetest"
	"github.com/pushpipe/pushpipe/store"
	"github.com/pushpipe/pushpipe/ui/internal/widgets"
	"github.com/pushpipe/pushpipe/ui/internal/window/windowtest"
)

// requireInView fails unless all of a part lies within the open message's scroller.
func (u *user) requireInView(t *testing.T, part fyne.CanvasObject) {
	t.Helper()
	details := u.labelled("Details")
	page := windowtest.Find(u.User, "the page", func(s *container.Scroll) bool { return widgets.Holds(s, details) })
	position := u.App.Driver().AbsolutePositionForObject
	at := position(part).Subtract(position(page))
	end := at.Add(part.Size())
	require.True(t, at.X >= 0 && at.Y >= 0 && end.X <= page.Size().Width && end.Y <= page.Size().Height, "%v to %v in %v", at, end, page.Size())
}

func (u *user) labelled(label string) *widgets.Button {
	return windowtest.Find(u.User, label, func(b *widgets.Button) bool { return b.Text == label })
}

func TestALongTextOpensAtItsFirstHit(t *testing.T) {
	filler := strings.Repeat("a line of the log\n", 1000)
	for _, c := range []struct{ search, body string }{
		{"log wifi", strings.Repeat("nothing here\n\n", 600) + "the **Wi**Fi is down"},
		{"密码", filler + "\n新的密码是八个八\n" + filler},
		{"FATAL", "```\n" + filler + strings.Repeat("wide ", 60) + "fatal\n```"},
	} {
		hub := windowtest.HubWith(t, 0)
		Send(t, hub, fmt.Sprintf(`{"appname":"log","msgid":"a","title":"WiFi","markdown":true,"body":%q}`, c.body))
		u := open(t, hub)
		u.inbox.FocusSearch()
		test.Type(u.Native.Canvas().Focused(), c.search)
		u.listed("a")
		u.inbox.FocusList()
		u.Sees("Previous")
		var hit fyne.CanvasObject
		windowtest.Find(u.User, "a hit in the body", func(r *widgets.Rich) bool {
			objects := test.WidgetRenderer(r).Objects()
			i := slices.IndexFunc(objects, func(o fyne.CanvasObject) bool {
				bar, ok := o.(*canvas.Rectangle)
				return ok && bar.FillColor == theme.Color(widgets.Hit)
			})
			if i >= 0 {
				hit = objects[i]
			}
			return i >= 0
		})
		u.requireInView(t, hit)
	}
}

func TestTabReachesEveryLinkThePictureAndTheButtons(t *testing.T) {
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) {
		_ = png.Encode(w, image.NewGray(image.Rect(0, 0, 200, 100)))
	}))
	hub := windowtest.HubWith(t, 0)
	body := "[one **link**](https://example.com/1) and [two](https://example.com/2)" + strings.Repeat("\n\nmore", 60) + "\n\n![](" + server.URL + ")"
	Send(t, hub, fmt.Sprintf(`{"appname":"cam","msgid":"a","markdown":true,"body":%q,"actions":[{"action":"copy","label":"Code","value":"4821"}]}`, body))
	require.NoError(t, engine.OpFetch.Do(t.Context(), hub, 1))
	server.Close()
	u := open(t, hub)
	u.Show(engine.Place{Seq: 1})
	c := u.Native.Canvas()
	c.Focus(windowtest.Find(u.User, "the menu", func(b *widgets.Button) bool {
		return b.Icon != nil && b.Icon.Name() == theme.MoreVerticalIcon().Name()
	}))
	for range 4 {
		c.FocusNext()
		u.Press(fyne.KeyReturn)
	}
	require.Equal(t, []string{"https://example.com/1", "https://example.com/2", server.URL}, u.Opened)
	u.SeesNo("Details")
	large := windowtest.Find(u.User, "the picture", func(i *canvas.Image) bool { return i.Image != nil && i.Image.Bounds().Dx() == 200 })
	require.Greater(t, large.Size().Width, c.Size().Width*0.9)
	u.Press(fyne.KeyEscape)

	c.FocusNext()
	u.requireInView(t, u.labelled("Code"))
	u.Press(fyne.KeyReturn)
	u.Sees("Copied.")
}

func TestDetailsAreFoldedAndSpeakOfProductsOnlyOnceThereIsOne(t *testing.T) {
	hub := windowtest.HubWith(t, 1)
	u := open(t, hub)
	u.Show(engine.Place{Seq: 1})
	u.Sees("Details")
	u.SeesNo("msgid")
	u.Click("Details")
	u.Sees("msgid 1")
	for _, word := range []string{"uid", "product", "Delivery", "owed"} {
		u.SeesNo(word)
	}
	Must(hub.Store().Subscribe(t.Context(), store.Product{App: "mail"}, false))(t)
	u.Await("the product", func() bool {
		u.Changed()
		return u.inbox.State().HasProducts()
	})
	u.Sees("Delivery", "uid all")
}

func TestTheToolbarStarsAndOffersToSilenceTheSelectedText(t *testing.T) {
	hub := windowtest.HubWith(t, 1)
	u := open(t, hub)
	u.Show(engine.Place{Seq: 1})
	u.Click("Star")
	u.Await("the star", func() bool { return Must(hub.Reader().Message(t.Context(), 1))(t).Starred })

	proposed := func() string {
		test.Tap(windowtest.Find(u.User, "the menu", func(b *widgets.Button) bool {
			return b.Icon != nil && b.Icon.Name() == theme.MoreVerticalIcon().Name()
		}))
		u.Sees("Mute mail", "Settings of mail")
		u.Press(fyne.KeyDown, fyne.KeyDown, fyne.KeyReturn)
		defer u.Press(fyne.KeyEscape)
		return windowtest.Find(u.User, "the text", func(*widgets.Entry) bool { return true }).Text
	}
	require.Equal(t, "Letter 1.", proposed())
	title := windowtest.Find(u.User, "the title", func(*widgets.Rich) bool { return true })
	const lastWord = 17
	title.Dragged(&fyne.DragEvent{PointEvent: fyne.PointEvent{Position: fyne.NewPos(title.NaturalWidth()-lastWord, 3)}, Dragged: fyne.NewDelta(1000, 0)})
	require.Equal(t, "Letter", proposed())
}

func TestAMessageFitsAPaneOf360(t *testing.T) {
	const width = 360
	hub := windowtest.HubWith(t, 0)
	button := `{"action":"copy","label":"A rather long label","value":"1"}`
	Send(t, hub, fmt.Sprintf(`{"appname":"log","msgid":"a","body":%q,"attachment":"https://example.com/report.pdf","actions":[%[2]s,%[2]s,%[2]s]}`,
		strings.Repeat("line\n", 2000), button))
	u := open(t, hub)
	u.Show(engine.Place{Seq: 1})
	u.Click("Next")
	u.Click("Details")
	page := u.inbox.Content()
	page.Resize(fyne.NewSize(width, 600))
	position, seen := u.App.Driver().AbsolutePositionForObject, 0
	windowtest.Find(u.User, "the way back", func(b *widgets.Button) bool {
		if !widgets.Holds(page, b) {
			return false
		}
		seen++
		require.LessOrEqual(t, position(b).X+b.Size().Width-position(page).X, float32(width), b.Text)
		return b.Text == "Back"
	})
	require.Greater(t, seen, 12)
}
