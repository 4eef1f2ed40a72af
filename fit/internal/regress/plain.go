package regress

import (
	"cmp"
	"context"
	"math"
	"slices"

	"github.com/lqrfit/lqrfit/fit/internal/backend"
	"github.com/lqrfit/lqrfit/fit/internal/model"
	"github.com/lqrfit/lqrfit/internal/dense"
)

// Plain solves problem (5): it minimises the objective within the bounds, with
// no regard to stability.
func Plain(ctx context.Context, md *model.Model, solver backend.Backend) (g model.Gains, stop model.Stop, err error) {
	g = md.NewGains()
	for t, theta := range g {
		leastSquares(md, t, theta)
	}
	converged := true
	switch {
	case md.Loss.Kind == model.Square && !entrywise(md) && md.Regularizers.Custom == nil:
	case md.Regularizers.Custom != nil:
		converged, err = improve(ctx, md, solver, g)
	default:
		// A step's cost is cubic in the entries, so each input is fitted on its own.
		for i := 0; i < md.M && err == nil; i++ {
			own, ok := make(model.Gains, len(g)), false
			for t, theta := range g {
				own[t] = &dense.Matrix{Rows: 1, Cols: md.Width, Data: theta.Row(i)}
			}
			ok, err = improve(ctx, md.Input(i), solver, own)
			converged = converged && ok
		}
	}
	stop = model.IterationLimit
	if converged {
		stop = model.Converged
	}
	return g, stop, cmp.Or(err, ctx.Err())
}

// improve moves g to the minimum at every stage, and reports whether each converged.
func improve(ctx context.Context, md *model.Model, solver backend.Backend, g model.Gains) (all bool, err error) {
	minimizer, err := NewMinimizer(md, solver, backend.ForAnswer)
	all = true
	for t := 0; t < len(g) && err == nil; t++ {
		var converged bool
		converged, err = minimizer.Minimize(ctx, t, g[t])
		all = all && converged
	}
	return all, err
}

// Regression is what the rows say before any cost is considered.
type Regression struct {
	Gains model.Gains // the plain fit
	Noise Noise

	free model.Gains // the same with no regularisers, or nil if there are none
}

// Regress returns the plain fit, and the noise about a fit with no regularisers,
// whose pull is not the expert's error.
func Regress(ctx context.Context, md *model.Model, solver backend.Backend) (*Regression, error) {
	g, _, err := Plain(ctx, md, solver)
	if err != nil {
		return nil, err
	}
	r := &Regression{Gains: g}
	if regularized(md) {
		if r.free, _, err = Plain(ctx, Unregularized(md), solver); err != nil {
			return nil, err
		}
	}
	if md.Loss.Kind == model.Censored {
		r.Noise = Noise{Deviation: md.Loss.Scales, Spare: slices.Min(uncensoredSpareRows(md))}
	} else {
		r.Noise = measureNoise(md, r.unregularized(), spareRows(md))
	}
	return r, nil
}

func (r *Regression) unregularized() model.Gains {
	if r.free == nil {
		return r.Gains
	}
	return r.free
}

func regularized(md *model.Model) bool {
	r := md.Regularizers
	return r.Ridge.SumSquares() > 0 || r.Lasso > 0 || r.Custom != nil
}

// Unregularized returns md with no ridge, lasso or custom regulariser.
func Unregularized(md *model.Model) *model.Model {
	out := *md
	out.Regularizers = model.Regularizers{Ridge: dense.New(md.M, md.N), Centre: md.Regularizers.Centre}
	return &out
}

type square struct{}

func (square) Eval(r float64) (value, slope float64) { return r * r, 2 * r }

// WithSquareLoss returns md with the square loss.
func WithSquareLoss(md *model.Model) *model.Model {
	out := *md
	out.Loss, out.Data = model.Loss{Function: square{}}, nil
	for _, b := range md.Data {
		out.Data = append(out.Data, md.Compress(b.Moments))
	}
	return &out
}

// asLogged returns md with the rows of the log, if others stand in for them.
func asLogged(md *model.Model) *model.Model {
	if md.Loss.Kind == model.Square && md.Worth > 0 {
		return WithSquareLoss(md)
	}
	return md
}

// InputSize returns the size of input i, in the typical scaling, as the
// regression and its noise would make it. It is below one where outliers have
// swollen the input's root mean square.
func (r *Regression) InputSize(md *model.Model, i int) float64 {
	squares := 0.0
	for t, theta := range r.unregularized() {
		x := md.Compress(md.Data[t].Moments).X
		squares += dense.Product(dense.New(x.Rows, md.N).CopyBlock(x, 0, 0), dense.Column(theta.Row(i)[:md.N])).SumSquares()
	}
	size := math.Hypot(math.Sqrt(squares/md.Count()/md.MeanWeight()), r.Noise.Deviation[i]) * md.Typical.InverseU[i]
	if size < 1e-3 { // the input is all but constant, and its size tells nothing
		return 1
	}
	if md.Loss.Kind == model.Censored {
		return size // the expert wanted more than the log shows
	}
	return min(1, size)
}
