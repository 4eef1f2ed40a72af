// Package bayes samples the posterior distribution of the cost, and judges its
// own sample. The prior is in package descent, and the likelihood in regress.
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
)

// Posterior is the distribution of the cost given the demonstrations. It is
// read-only once built, rounded, and in the typical scaling throughout.
type Posterior struct {
	md    *model.Model
	plant *model.Scaling // the typical scaling's plant, rounded, with units of one
	data  *regress.Observations
	prior *descent.Prior

	meanInput []float64 // the centre of the prior on the offsets
	variables int       // those of the prior, then the offsets
}

// offsetSpread is the deviation of the prior on an offset, in typical inputs:
// wide enough that one demonstration outweighs it.
const offsetSpread = 3

// Progress follows one chain or search for the mode. It may be nil.
type Progress func(start, iteration int, objective float64)

// NewPosterior returns the posterior of md. The typical state and input, in the
// user's units, may be nil.
func NewPosterior(ctx context.Context, md *model.Model, typicalState, typicalInput []float64) *Posterior {
	n, m := md.N, md.M
	p := &Posterior{md: md, plant: roundedPlant(md), data: regress.NewObservations(md), meanInput: make([]float64, m)}
	x := dense.New(p.data.X.Rows, n).CopyBlock(p.data.X, 0, 0)
	sizes := descent.ServiceMagnitudes(ctx, p.plant, dense.New(n, n).AddTMul(1/p.data.Rows, x, x))
	if typicalState != nil {
		floats.DivTo(sizes[:n], typicalState, md.Typical.X)
	}
	if typicalInput != nil {
		floats.DivTo(sizes[n:], typicalInput, md.Typical.U)
	}
	model.RoundRelative(sizes)
	p.prior = descent.NewPrior(md, sizes)
	p.variables = p.prior.Variables + m*(md.Width-n)
	if md.Affine() {
		means := md.Data[0].Moments.Factor.Row(0)
		floats.DivTo(p.meanInput, means[1+n:], md.Typical.U)
		floats.Scale(1/means[0], p.meanInput)
		model.RoundAbsolute(p.meanInput, 1)
	}
	return p
}

func roundedPlant(md *model.Model) *model.Scaling {
	a, b := md.Typical.A[0].Clone(), md.Typical.B[0].Clone()
	model.RoundRelative(a.Data)
	model.RoundRelative(b.Data)
	for i := range md.N {
		// A slow pole shows only in the later digits of the diagonal.
		a.Set(i, i, math.Round(md.Given.A[0].At(i, i)*0x1p34)/0x1p34)
	}
	plant := *md.Given
	plant.A, plant.B = []*dense.Matrix{a}, []*dense.Matrix{b}
	return &plant
}

func (p *Posterior) report(progress Progress, start, iteration int, d *draw) {
	if progress != nil {
		progress(start, iteration, regress.Value(p.md, model.Gains{p.inUserUnits(d.theta.Clone())}))
	}
}

func (p *Posterior) inUserUnits(theta *dense.Matrix) *dense.Matrix {
	return theta.ScaleBy(p.md.Typical.U, append(slices.Clone(p.md.Typical.InverseX), 1)[:p.md.Width])
}
