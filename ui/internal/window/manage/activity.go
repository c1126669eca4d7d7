package manage

import (
	"context"
	"math"
	"time"

	"fyne.io/fyne/v2"
	"fyne.io/fyne/v2/container"

	"github.com/pushpipe/pushpipe/store"
	"github.com/pushpipe/pushpipe/ui/internal/i18n"
	"github.com/pushpipe/pushpipe/ui/internal/widgets"
	"github.com/pushpipe/pushpipe/ui/internal/window/view"
)

const (
	chartHours = 24
	chartDays  = 30
)

type activityView struct {
	view.Scrolling
	env        *Env
	job        view.Job
	day, month *trafficCard
}

type trafficCard struct {
	root            fyne.CanvasObject
	chart           *widgets.Chart
	fresh, repeated *widgets.StatusDot
}

// Activity returns the page of traffic charts.
func Activity(env *Env) view.View {
	v := &activityView{env: env, day: newTrafficCard(i18n.T("Last 24 hours"), chartHours), month: newTrafficCard(i18n.T("Last 30 days"), chartDays)}
	v.Scrolling = view.NewScrolling(
		view.Heading(i18n.T("Activity"), i18n.T("Backends repeat themselves on every reconnect. You saw only the new messages.")),
		v.day.root, v.month.root)
	return v
}

func newTrafficCard(title string, bars int) *trafficCard {
	c := &trafficCard{chart: widgets.NewChart(bars, i18n.Number),
		fresh: widgets.NewStatusDot(widgets.Style{}), repeated: widgets.NewStatusDot(widgets.Style{})}
	name := widgets.NewCutLine(title, widgets.Strong)
	legend := widgets.Row(widgets.GapLarge, c.fresh.Container, c.repeated.Container)
	top := widgets.Row(widgets.GapLarge, widgets.Grow(name), container.NewCenter(legend))
	c.root = widgets.Card(top, c.chart.Container)
	return c
}

func (c *trafficCard) set(bars []widgets.Bar) {
	var fresh, repeated int64
	for _, bar := range bars {
		fresh, repeated = fresh+bar.Lower, repeated+bar.Upper
	}
	c.fresh.Set(widgets.Accent, i18n.Tf("%s new", i18n.Number(fresh)))
	c.repeated.Set(widgets.Repeated, i18n.Tf("%s repeats held back", i18n.Number(repeated)))
	c.chart.Set(bars)
}

func (v *activityView) Refresh() {
	now := time.Now()
	view.Read(v.env.Runner, &v.job, func(ctx context.Context) ([]store.Traffic, error) {
		return v.env.Store.Traffic(ctx, now.AddDate(0, 0, -chartDays))
	}, func(traffic []store.Traffic) {
		hours, days := trafficBars(traffic, now)
		v.day.set(hours)
		v.month.set(days)
		v.Relayout()
	})
}

// trafficBars sums traffic by hour and by day. The last bar of each is the current one.
func trafficBars(traffic []store.Traffic, now time.Time) (hours, days []widgets.Bar) {
	hours, days = make([]widgets.Bar, chartHours), make([]widgets.Bar, chartDays)
	thisHour, today := now.Truncate(time.Hour), view.Midnight(now)
	for ago := 0; ago < chartHours; ago += 4 {
		hours[chartHours-1-ago].Label = thisHour.Add(-time.Duration(ago) * time.Hour).Format("15:04")
	}
	for ago := 0; ago < chartDays; ago += 7 {
		days[chartDays-1-ago].Label = i18n.Day(today.AddDate(0, 0, -ago))
	}
	for _, t := range traffic {
		add := func(bars []widgets.Bar, ago float64) {
			if i := len(bars) - 1 - int(math.Round(ago)); i >= 0 && i < len(bars) {
				bars[i].Lower, bars[i].Upper = bars[i].Lower+t.New, bars[i].Upper+t.Repeated
			}
		}
		at := time.Unix(t.Hour, 0).In(now.Location())
		add(hours, thisHour.Sub(at).Hours())
		add(days, today.Sub(view.Midnight(at)).Hours()/24)
	}
	return hours, days
}
