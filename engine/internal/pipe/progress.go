package pipe

import "context"

// Progress is how far an operation has got.
type Progress struct {
	Done  int64 `json:"done"`
	Total int64 `json:"total"`
}

type progressKey struct{}

// WithProgress returns a context in which [ReportProgress] calls report. So a
// handler reports in one way, whether its caller is in this process or not.
func WithProgress(ctx context.Context, report func(Progress)) context.Context {
	return context.WithValue(ctx, progressKey{}, report)
}

// ReportProgress does nothing unless ctx comes from [WithProgress].
func ReportProgress(ctx context.Context, p Progress) {
	if report, ok := ctx.Value(progressKey{}).(func(Progress)); ok {
		report(p)
	}
}
