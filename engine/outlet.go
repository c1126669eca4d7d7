package engine

import (
	"slices"

	"github.com/pushpipe/pushpipe/engine/config"
	"github.com/pushpipe/pushpipe/engine/internal/feed"
	"github.com/pushpipe/pushpipe/engine/internal/outlet"
	"github.com/pushpipe/pushpipe/engine/internal/problem"
	"github.com/pushpipe/pushpipe/store"
)

var errOutletRemoved = problem.New("The outlet is not in the config", "What it is owed is never pruned. Put it back, or forget it.")

func outletProducts(c config.Config) (products []store.Product) {
	for _, o := range c.Outlets {
		products = append(products, outlet.Product(o))
	}
	return products
}

func flagRemovedOutlets(products []ProductStatus, states []feed.State, c config.Config) {
	configured := outletProducts(c)
	for _, s := range states {
		if s.Outlet == "" || slices.Contains(configured, s.Product) {
			continue
		}
		if i := slices.IndexFunc(products, func(p ProductStatus) bool { return p.Product() == s.Product }); i >= 0 {
			products[i].Removed, products[i].Problem = true, errOutletRemoved
		}
	}
}
