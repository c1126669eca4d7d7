package widgets

import (
	"net/url"

	"fyne.io/fyne/v2"
	"fyne.io/fyne/v2/container"
	"fyne.io/fyne/v2/widget"

	"github.com/pushpipe/pushpipe/ui/internal/text"
)

// linkStop is where Tab stops for a link. It has no size, so clicks and drags still go to its text.
type linkStop struct {
	widget.BaseWidget
	in     *Rich
	target *url.URL
	bytes  text.Range
}

// linkStops returns one stop for each link, also if its words have several styles.
func linkStops(in *Rich, spans []text.Span) (stops []fyne.CanvasObject) {
	var stop *linkStop
	offset := 0
	for i, span := range spans {
		if target := text.WebLink(span.Link); target != nil {
			if i == 0 || spans[i-1].Link != span.Link {
				stop = &linkStop{in: in, target: target, bytes: text.Range{Start: offset}}
				stop.ExtendBaseWidget(stop)
				stops = append(stops, stop)
			}
			stop.bytes.End = offset + len(span.Text)
		}
		offset += len(span.Text)
	}
	return stops
}

func (s *linkStop) CreateRenderer() fyne.WidgetRenderer {
	return widget.NewSimpleRenderer(container.NewWithoutLayout())
}

func (s *linkStop) FocusGained() {
	s.in.focusedLink = s.bytes
	s.in.Refresh()
	revealFocused(s.in, s.in.areaAt(s.bytes))
}

func (s *linkStop) FocusLost() {
	s.in.focusedLink = text.Range{}
	s.in.Refresh()
}

func (s *linkStop) TypedRune(rune) {}

func (s *linkStop) TypedKey(key *fyne.KeyEvent) {
	if IsEnter(key) && s.in.OnLink != nil {
		s.in.OnLink(s.target)
	} else {
		passOn(s.in, key)
	}
}
