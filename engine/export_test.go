package engine

import "context"

// PruneOnce does one pass of the hub's pruning, and returns when it is over.
func (e *WorkEngine) PruneOnce(ctx context.Context) {
	ctx, stop := context.WithCancel(ctx)
	defer stop()
	pruner := e.pruner()
	pruner.Asked, pruner.Pruned = nil, stop
	pruner.Run(ctx)
}
