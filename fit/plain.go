package fit

import (
	"context"
	"fmt"

	"github.com/lqrfit/lqrfit/fit/internal/model"
	"github.com/lqrfit/lqrfit/fit/internal/regress"
)

// Plain minimises the objective with no regard to stability: it is the baseline
// that the other methods improve on. An unstable policy is not an error, so
// check [Result.Stable]. Of the settings it uses only Backend.
func Plain(ctx context.Context, p Problem, settings *Settings) (*Result, error) {
	s, err := settings.resolved()
	if err != nil {
		return nil, err
	}
	if p.Cost.any() {
		return nil, unsupported("knowledge of the cost", "the plain fit")
	}
	md, err := p.plainModel(ctx)
	if err != nil {
		return nil, err
	}
	if md.Demands.Any() {
		return nil, unsupported("a demand for robustness", "the plain fit")
	}
	g, stop, err := regress.Plain(ctx, md, s.Backend.solver())
	if err != nil {
		return nil, err
	}
	policy, err := md.Policy(g)
	if err != nil {
		return nil, fmt.Errorf("%w: %s", ErrNoPolicy, err.Error())
	}
	r := &Result{Policy: policy, SpectralRadius: model.SpectralRadius(md.Plant, policy), Stop: Stop(stop), Backend: s.Backend}
	return r.describe(md, g)
}
