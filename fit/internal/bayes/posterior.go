// Package bayes samples the posterior distribution of the cost, and judges its
// own sample. The prior and the search are in package descent, and the
// likelihood in regress.
package bayes

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/lqrfit/lqrfit/fit/internal/descent"
	"github.com/lqrfit/lqrfit/fit/internal/model"
	"github.com/lqrfit/lqrfit/fit/internal/regress"
	"github.com/lqrfit/lqrfit/internal/dense"
	"github.com/lqrfit/lqrfit/internal/parallel"
)

// Posterior is the distribution of the cost given the demonstrations. It is
// read-only once built.
type Posterior struct {
	given *model.Model
	// Model is the problem in typical units, with the loss of its likelihood.
	Model      *model.Model
	Regression *regress.Regression
	Prior      *descent.Prior
}

// Progress follows one chain or search. It may be nil.
type Progress func(start, iteration int, objective float64)

// NewPosterior returns the posterior of md, whose loss is the square, censored or not, or Huber's.
// The typical state and input, in the user's units, may be nil.
func NewPosterior(ctx context.Context, md *model.Model, typicalState, typicalInput []float64) (*Posterior, error) {
	return newPosterior(ctx, md, md.Normalized(keptBits(ctx, md)), typicalState, typicalInput)
}

// NewExactPosterior is NewPosterior with a Model in the user's units, which is not
// rounded and keeps its constraints. It serves searches, but not the sampler.
func NewExactPosterior(ctx context.Context, md *model.Model, typicalState, typicalInput []float64) (*Posterior, error) {
	exact := *md
	exact.Bounds = model.Unbounded(md.M, md.N) // the regression is of the expert, who need not keep to them
	p, err := newPosterior(ctx, md, &exact, typicalState, typicalInput)
	if err == nil {
		p.Model.Bounds = md.Bounds
	}
	return p, err
}

func newPosterior(ctx context.Context, md, searched *model.Model, typicalState, typicalInput []float64) (p *Posterior, err error) {
	p = &Posterior{given: md, Model: searched}
	p.Model.Form.Pull = nil // a guess is in the prior alone
	if md.Loss.Kind != model.Huber {
		p.Regression, err = regress.Regress(ctx, p.Model, nil)
	} else {
		p.Model, p.Regression, err = regress.WithStudentNoise(ctx, p.Model)
	}
	if err != nil {
		return nil, err
	}
	p.Prior = descent.NewPrior(ctx, p.Model, p.Regression, relativeSizes(typicalState, md.Typical.X), relativeSizes(typicalInput, md.Typical.U))
	return p, err
}

// keptBits returns a precision six digits finer than the noise, so that rounding
// to it loses nothing.
func keptBits(ctx context.Context, md *model.Model) int {
	const finer, all = 20, 53
	r, err := regress.Regress(ctx, regress.WithSquareLoss(regress.Unregularized(md)), nil)
	if err != nil {
		return all
	}
	_, exponent := math.Frexp(slices.Min(floats.MulTo(make([]float64, md.M), r.Noise.Deviation, md.Typical.InverseU)))
	return min(all, finer-min(exponent, 0))
}

func relativeSizes(sizes, typical []float64) (relative []float64) {
	for i, size := range sizes {
		relative = append(relative, float64(float32(size/typical[i]))) // rounded, as the model is
	}
	return relative
}

// ModeStarts is the most searches that Mode makes.
const ModeStarts = 2 + descent.SpareStarts

// Mode returns the most probable cost, or nil if the Riccati equation fails. It starts
// from the prior's own points, and if the data are unexplained,
// from a few draws of the prior too.
func (p *Posterior) Mode(ctx context.Context, workers int, progress Progress) (best *descent.Mode) {
	earlier := 0
	search := func(points []*descent.Point) {
		modes := p.searchFrom(ctx, points, earlier, workers, progress)
		for i, mode := range modes {
			if mode != nil && (best == nil || mode.Score < best.Score-descent.ScoreTolerance) {
				best, mode.Start = mode, earlier+i
			}
		}
		if best != nil {
			best.Among = earlier + len(modes)
		}
		earlier += len(points)
	}
	search(descent.Starts(p.Model, p.Prior))
	if best == nil || best.Unexplained() {
		var spares []*descent.Point
		for i := range descent.SpareStarts {
			spares = append(spares, descent.RandomStart(p.Model, p.Prior, 0, i)) // the mode has no seed
		}
		search(spares)
	}
	return best
}

// searchFrom returns the mode from each point, up to the first that is exact.
func (p *Posterior) searchFrom(ctx context.Context, points []*descent.Point, earlier, workers int, progress Progress) []*descent.Mode {
	return parallel.Until(ctx, len(points), workers, func(ctx context.Context, i int) (*descent.Mode, bool) {
		search := descent.NewSearch(points[i])
		if progress != nil {
			search.Progress = func(stage int, g model.Gains) { progress(earlier+i, stage, p.objective(g)) }
		}
		mode := search.Run(ctx, p.Regression)
		return mode, mode != nil && mode.Exact()
	})
}

// objective is the user's, for the gains g of the posterior's model.
func (p *Posterior) objective(g model.Gains) float64 {
	return regress.Value(p.given, p.inUserUnits(g.Clone()))
}

func (p *Posterior) inUserUnits(g model.Gains) model.Gains {
	g[0].ScaleBy(p.given.Typical.U, dense.Reciprocals(p.given.ColumnSizes()))
	return g
}

// InUserTerms returns an estimate for the posterior's model as one for the user's.
func (p *Posterior) InUserTerms(e model.Estimate) model.Estimate {
	md, c := p.given, e.Costs.Clone()
	if md.Form.Reference != nil {
		c.Scale(md.ScaleToUnitR(c) / md.ScaleToUnitR(model.Costs{md.Form.Reference}))
	}
	return model.Estimate{Costs: c, Gains: p.inUserUnits(e.Gains.Clone())}
}
