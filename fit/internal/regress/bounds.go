package regress

import (
	"github.com/lqrfit/lqrfit/fit/internal/model"
	"github.com/lqrfit/lqrfit/internal/dense"
)

// Trespass is half the squared distance of the gains from their bounds, in the
// typical scaling and in units of Width.
type Trespass struct {
	Model *model.Model
	Width float64
}

// Eval returns the value at g, and writes the gradient.
func (p *Trespass) Eval(grad, g model.Gains) (sum float64) {
	for t, theta := range g {
		for i, r := range p.Linearize(t, theta) {
			value := dense.Column(r.Value)
			dense.Column(grad[t].Row(i)).TMul(r.Root, value)
			sum += value.SumSquares() / 2
		}
	}
	return sum
}

// Linearize returns a residual for each entry of theta that is fixed or out of bounds.
func (p *Trespass) Linearize(_ int, theta *dense.Matrix) []Residuals {
	md := p.Model
	out := make([]Residuals, md.M)
	for i := range out {
		r := Residuals{Root: dense.New(0, md.Width)}
		for j, v := range theta.Row(i)[:md.N] {
			if gap := v - md.Bounds.Clamp(i, j, v); gap != 0 || md.Bounds.Fixed(i, j) {
				row := make([]float64, md.Width)
				row[j] = md.Typical.X[j] * md.Typical.InverseU[i] / p.Width
				r.Root.AppendRow(row)
				r.Value = append(r.Value, gap*row[j])
			}
		}
		out[i] = r
	}
	return out
}
