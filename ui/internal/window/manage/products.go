package manage

import (
	"context"

	"fyne.io/fyne/v2"
	"fyne.io/fyne/v2/container"
	"fyne.io/fyne/v2/theme"
	"fyne.io/fyne/v2/widget"

	"github.com/pushpipe/pushpipe/engine"
	"github.com/pushpipe/pushpipe/engine/client"
	"github.com/pushpipe/pushpipe/engine/config"
	"github.com/pushpipe/pushpipe/store"
	"github.com/pushpipe/pushpipe/ui/internal/i18n"
	"github.com/pushpipe/pushpipe/ui/internal/text"
	"github.com/pushpipe/pushpipe/ui/internal/widgets"
	"github.com/pushpipe/pushpipe/ui/internal/window/view"
)

type productsView struct {
	view.Scrolling
	env          *Env
	job          view.Job
	cards        *widgets.Repeater[engine.ProductStatus]
	setAside     *widgets.Repeater[store.Delivery]
	asideHeading fyne.CanvasObject
	none         *view.Placeholder
}

// Products returns the page of products, outlets and set-aside messages.
func Products(env *Env) view.View {
	v := &productsView{env: env}
	v.none = view.NewPlaceholder(i18n.T("No products yet"), i18n.T("A program appears here once it subscribes. Try it in a terminal: pushpipe listen APP"))
	v.cards, v.setAside = widgets.NewRepeater(widgets.GapMedium, v.newCard), widgets.NewRepeater(widgets.GapMedium, v.newSetAsideCard)
	why := widgets.Wrapped(i18n.T("These kept failing, so the messages behind them went first."), widgets.Muted)
	v.asideHeading = widgets.Column(widgets.GapTiny, widgets.NewLine(i18n.T("Set aside"), widgets.Title), why)
	v.asideHeading.Hide()
	v.none.Hide()
	add := widgets.NewButton(i18n.T("Add an outlet"), theme.ContentAddIcon(), widget.MediumImportance, env.AddOutlet)
	top := view.Heading(i18n.T("Products"), i18n.T("The programs that take messages. One that is closed gets them when it is back."), add)
	v.Scrolling = view.NewScrolling(top, v.cards.Container, v.none.Container, v.asideHeading, v.setAside.Container)
	return v
}

func (v *productsView) Refresh() {
	const setAsideShown = 50
	type listing struct {
		products []engine.ProductStatus
		setAside []store.Delivery
	}
	view.Read(v.env.Runner, &v.job, func(ctx context.Context) (l listing, err error) {
		report, err := engine.OpStatus.Call(ctx, v.env.Hub, engine.None{})
		l.products = report.Products
		if err == nil {
			l.setAside, err = v.env.Store.SetAsides(ctx, setAsideShown)
		}
		return l, err
	}, func(l listing) {
		v.cards.Set(l.products)
		v.setAside.Set(l.setAside)
		widgets.SetVisible(v.none.Container, len(l.products) == 0)
		widgets.SetVisible(v.asideHeading, len(l.setAside) > 0)
		v.Relayout()
	})
}

func (v *productsView) newCard() (fyne.CanvasObject, func(engine.ProductStatus)) {
	var p engine.ProductStatus
	name, progress, away := widgets.NewCutLine("", widgets.Strong), widgets.NewCutLine("", widgets.Caption), widgets.NewParagraph("", widgets.Style{})
	state, problem := widgets.NewStatusDot(widgets.Style{Size: widgets.Small}), newProblemView()
	forget := view.Button("", func() { v.askToForget(p) })
	actions := container.NewCenter(forget)
	managed := newManagedNote()
	words := widgets.Column(widgets.GapTiny, name, progress)
	top := widgets.Row(widgets.GapLarge, widgets.Grow(words), state.Container, actions)
	command := widgets.NewParagraph("", widgets.Caption)
	launch := widgets.NewCheck("", func(allowed bool) {
		product := p.Product()
		v.env.Runner.Change(func(ctx context.Context) error {
			return engine.OpAllowLaunch.Do(ctx, v.env.Hub, engine.AllowLaunchArgs{Product: product, Allowed: allowed})
		})
	})
	whenClosed := widgets.Column(widgets.GapTiny, checkRow(launch), command.Container)
	return widgets.Card(top, managed.Container, whenClosed, problem.root, away.Container), func(status engine.ProductStatus) {
		p = status
		widgets.SetVisible(whenClosed, p.Command != "" && (p.WhenClosed == client.Launch || p.WhenClosed == client.Notify))
		label := i18n.T("Start it when a message comes")
		if p.WhenClosed == client.Notify {
			label = i18n.T("Start it when I click its notification")
		}
		if launch.Text != label {
			launch.SetText(label)
		}
		launch.Set(!p.LaunchOff)
		command.Set(text.Short(p.Command, 400), widgets.Style{Color: widgets.Faint, Mono: true})
		name.SetText(text.Short(text.Product(p.Product()), 200))
		progress.SetText(i18n.Tf("Owed: %s · Last acknowledged: %s", i18n.Number(p.Owed), i18n.Moment(p.LastAck)))
		action := i18n.T("Forget")
		switch {
		case p.Outlet && p.Problem != nil:
			action = i18n.T("Remove")
			state.Set(widgets.Bad, i18n.T("Outlet"))
		case p.Outlet:
			action = i18n.T("Remove")
			state.Set(widgets.Good, i18n.T("Outlet"))
		case p.Removed:
			state.Set(widgets.Caution, i18n.T("Removed outlet"))
		case p.Connected:
			state.Set(widgets.Good, i18n.T("Connected"))
		default:
			state.Set(widgets.Faint, i18n.T("Closed"))
		}
		forget.SetLabel(action)
		file := ""
		if p.Outlet {
			file = v.env.State.Config().Managed.Outlet(p.Name)
		}
		managed.setWhole(file)
		widgets.SetVisible(actions, file == "" && (p.Outlet || !p.Connected))
		problem.set(p.Problem)
		warning := ""
		if p.Away && !p.Removed {
			warning = i18n.Tf("Away since %s. What it is owed is never pruned, so forget it if it is gone for good.", i18n.When(p.LastSeen))
		}
		away.Set(warning, widgets.Style{Color: widgets.Caution})
	}
}

func (v *productsView) askToForget(p engine.ProductStatus) {
	env, name := v.env, text.Short(text.Product(p.Product()), 60)
	title, label := i18n.Tf("Forget %s?", name), i18n.T("Forget")
	if p.Outlet {
		title, label = i18n.Tf("Remove %s?", name), i18n.T("Remove")
	}
	warning := i18n.Tf("Its place is dropped, and messages are no longer kept for it. Owed now: %s.", i18n.Number(p.Owed))
	env.Dialogs.Ask(title, warning, view.Answer{Label: label, Danger: true, Do: func() {
		env.Runner.Change(func(ctx context.Context) error {
			if p.Outlet {
				remove := func(file config.File) error { return file.RemoveOutlet(p.Name) }
				if err := env.Config.Edit(ctx, remove); err != nil {
					return err
				}
			}
			return engine.OpForget.Do(ctx, env.Hub, p.Product())
		})
	}})
}

func (v *productsView) newSetAsideCard() (fyne.CanvasObject, func(store.Delivery)) {
	var d store.Delivery
	name, reason := widgets.NewCutLine("", widgets.Strong), widgets.NewParagraph("", widgets.Style{})
	open := view.Button(i18n.T("Open"), func() { v.env.OpenMessage(d.Seq) })
	again := view.Button(i18n.T("Deliver again"), func() {
		product, seq := d.Product, d.Seq
		v.env.Runner.Change(func(ctx context.Context) error {
			return engine.OpDeliverAgain.Do(ctx, v.env.Hub, engine.DeliverAgainArgs{Product: product, Seq: seq})
		})
	})
	top := widgets.Row(widgets.GapControls, widgets.Grow(name), open, again)
	return widgets.Card(top, reason.Container), func(delivery store.Delivery) {
		d = delivery
		name.SetText(i18n.Tf("Message %d for %s", d.Seq, text.Short(text.Product(d.Product), 200)))
		reason.Set(text.Block(d.Reason), widgets.Style{Color: widgets.Bad, Mono: true})
	}
}
