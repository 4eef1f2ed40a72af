package bayes

import (
	"cmp"
	"context"
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/lqrfit/lqrfit/internal/dense"
	"github.com/lqrfit/lqrfit/internal/descend"
	"github.com/lqrfit/lqrfit/internal/parallel"
)

// Mode is where the chains start.
type Mode struct {
	draw                 *draw
	variables            []float64
	negativeLogPosterior float64
}

// FindMode returns the better of two local modes. A search that starts from the
// prior's centre, and from noise as large as the inputs, meets the data
// gradually but can end up calling them all noise. One that starts near the
// regression's gain, and from little noise, cannot.
func (p *Posterior) FindMode(ctx context.Context, workers int, progress Progress) (*Mode, error) {
	modes, err := parallel.Map(2, workers, func(i int) (*Mode, error) {
		x, variance := make([]float64, p.variables), 1.0
		if i == 1 {
			p.approachRegression(ctx, x)
			variance = 0.01
		}
		found, err := p.climb(ctx, x, variance, func(round int, d *draw) {
			p.report(progress, i, round, d)
		})
		if i == 1 && errors.Is(err, ErrIllConditioned) {
			return &Mode{negativeLogPosterior: math.Inf(1)}, nil // the regression led to an extreme cost
		}
		return found, err
	})
	if err != nil {
		return nil, err
	}
	return slices.MinFunc(modes, func(a, b *Mode) int { return cmp.Compare(a.negativeLogPosterior, b.negativeLogPosterior) }), nil
}

// approachRegression moves x towards a cost whose gain is the regression's. It
// weighs all entries alike, which the data do not when states move together.
func (p *Posterior) approachRegression(ctx context.Context, x []float64) {
	md, data := p.md, p.data
	gram := dense.New(md.Width, md.Width).TMul(data.X, data.X).AddDiagonal(1e-4)
	if !gram.Cholesky() {
		return
	}
	surrogate := *data
	surrogate.X, surrogate.U = dense.Identity(md.Width), gram.CholeskySolve(dense.New(md.Width, md.M).TMul(data.X, data.U))
	s := p.newDensity(&surrogate)
	s.likelihood.Precision.Scale(100 * float64(md.M*md.Width) / (surrogate.U.SumSquares() + 1e-6))
	descend.Minimize(ctx, func(grad, x []float64) float64 { return s.energy(ctx, grad, x) }, x, descend.Stop{Iterations: 30, Absolute: 0.1})
}

// climb alternates between the cost and the noise, from x and the given variance.
func (p *Posterior) climb(ctx context.Context, x []float64, variance float64, report func(round int, d *draw)) (*Mode, error) {
	const maxRounds = 30
	s := p.newDensity(p.data)
	floats.Scale(variance, s.likelihood.Variance)
	s.likelihood.Precision.Scale(1 / variance)
	for round, settled := 1, false; ; round++ {
		stop := descend.Stop{Iterations: 30, Absolute: 0.1}
		if settled {
			stop = descend.Stop{Iterations: 500, Absolute: 0.01}
		}
		d, err := s.settle(ctx, x, stop)
		if err != nil {
			return nil, err
		}
		report(round, d)
		if settled {
			return &Mode{d, x, s.likelihood.AddDeviance(floats.Dot(x, x)) / 2}, nil
		}
		s.likelihood.UpdateNoise(s.gains[0], func(freedom float64) float64 { return freedom })
		settled = true
		for i, v := range s.likelihood.Variance {
			settled = settled && math.Abs(math.Log(v/d.variance[i])) < 0.1
		}
		settled = settled || round == maxRounds
	}
}

// Sample returns the mode as a sample of one draw.
func (m *Mode) Sample() Sample { return Sample{{draws: []*draw{m.draw}, converged: m.draw.converged}} }
