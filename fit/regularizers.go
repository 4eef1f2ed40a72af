package fit

import (
	"cmp"
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/lqrfit/lqrfit/internal/dense"
	"github.com/lqrfit/lqrfit/internal/valid"
)

// regularizers are the terms of a model that depend on K alone. The matrices are m×n.
type regularizers struct {
	ridge, prior *dense.Matrix
	lasso        float64
	custom       Regularizer
	lower, upper *dense.Matrix
	bounded      bool
}

func (md *model) readRegularizers(p Problem) (err error) {
	ridge := cmp.Or(p.Ridge, &Ridge{Weight: defaultRidge})
	if err := cmp.Or(valid.NonNegative("Ridge.Weight", ridge.Weight), valid.NonNegative("Lasso", p.Lasso)); err != nil {
		return err
	}
	md.ridge, md.prior, md.lasso = md.uniform(ridge.Weight), md.uniform(0), p.Lasso
	if !valid.Absent(ridge.Prior) {
		if md.prior, err = valid.Matrix("Ridge.Prior", ridge.Prior, md.m, md.n); err != nil {
			return err
		}
	}
	if !valid.Absent(p.Regularizer) {
		md.custom = p.Regularizer
	}
	if md.lower, err = md.readBound("Bounds.Lower", p.Bounds.Lower, math.Inf(-1)); err != nil {
		return err
	}
	if md.upper, err = md.readBound("Bounds.Upper", p.Bounds.Upper, math.Inf(1)); err != nil {
		return err
	}
	for k, lower := range md.lower.Data {
		if upper := md.upper.Data[k]; lower > upper {
			return valid.Errorf("Bounds", "has the lower bound %g above the upper bound %g in row %d, column %d", lower, upper, k/md.n+1, k%md.n+1)
		}
	}
	return nil
}

func (md *model) uniform(v float64) *dense.Matrix {
	return &dense.Matrix{Rows: md.m, Cols: md.n, Data: dense.Filled(md.m*md.n, v)}
}

func (md *model) readBound(name string, given mat.Matrix, none float64) (*dense.Matrix, error) {
	if valid.Absent(given) {
		return md.uniform(none), nil
	}
	if err := valid.Shape(name, given, md.m, md.n); err != nil {
		return nil, err
	}
	bound, finite := dense.From(given), dense.New(md.m, md.n)
	for k, v := range bound.Data {
		if v != none {
			finite.Data[k], md.bounded = v, true
		}
	}
	_, err := valid.Matrix(name, finite.Dense(), md.m, md.n)
	return bound, err
}

// withCappedRidge returns md with a ridge that nowhere outweighs a small share
// of the data. Uncapped, a state in small units loses its gain to the ridge.
func (md *model) withCappedRidge() *model {
	capped := *md
	capped.ridge = md.ridge.Clone()
	for k, weight := range md.ridge.Data {
		size := md.typical.sx[k%md.n]
		capped.ridge.Data[k] = min(weight, md.heaviest()*size*size/100)
	}
	return &capped
}

// ridgeTerm returns the ridge, and adds its gradient to grad unless that is nil.
func (md *model) ridgeTerm(theta, grad *dense.Matrix) (sum float64) {
	for i := range md.m {
		for j, weight := range md.ridge.Row(i) {
			gap := theta.At(i, j) - md.prior.At(i, j)
			if sum += weight * gap * gap; grad != nil {
				grad.Row(i)[j] += 2 * weight * gap
			}
		}
	}
	return sum
}

func (md *model) lassoTerm(theta *dense.Matrix) (sum float64) {
	for i := 0; md.lasso > 0 && i < md.m; i++ {
		sum += md.lasso * floats.Norm(theta.Row(i)[:md.n], 1)
	}
	return sum
}

// entrywise reports whether there is a lasso or a bound.
func (md *model) entrywise() bool { return md.lasso > 0 || md.bounded }

// entryProx returns the value within the bounds of entry (i, j) that minimises
// step·lasso·|z| + (z - v)²/2.
func (md *model) entryProx(i, j int, v, step float64) float64 {
	z := v - max(-step*md.lasso, min(step*md.lasso, v))
	return max(md.lower.At(i, j), min(md.upper.At(i, j), z))
}

// clip moves theta within the bounds. It returns the largest move, and where.
func (md *model) clip(theta *dense.Matrix) (excess float64, row, col int) {
	for i := 0; md.bounded && i < md.m; i++ {
		for j, v := range theta.Row(i)[:md.n] {
			if theta.Set(i, j, md.entryProx(i, j, v, 0)); math.Abs(v-theta.At(i, j)) > excess {
				excess, row, col = math.Abs(v-theta.At(i, j)), i, j
			}
		}
	}
	return excess, row, col
}
