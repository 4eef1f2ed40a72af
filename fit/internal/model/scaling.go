package model

import (
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/lqrfit/lqrfit/internal/dense"
)

// Scaling is a choice of units, x = diag(X)·x̃ and u = diag(U)·ũ. Costs and the
// Kalman constraint live in a scaling. The objective always keeps the user's units.
type Scaling struct {
	X, U, InverseX, InverseU []float64
	A, B                     []*dense.Matrix // the plant in these units, for each stage
}

// NewScaling returns the scaling in which the states x and the inputs u are ones.
func (md *Model) NewScaling(x, u []float64) *Scaling {
	s := &Scaling{X: x, U: u, InverseX: dense.Reciprocals(x), InverseU: dense.Reciprocals(u)}
	for t := range md.Data {
		a, b := md.Plant.At(t)
		s.A = append(s.A, dense.From(a).ScaleBy(s.InverseX, x))
		s.B = append(s.B, dense.From(b).ScaleBy(s.InverseX, u))
		if t > 0 && slices.Equal(s.A[t].Data, s.A[t-1].Data) && slices.Equal(s.B[t].Data, s.B[t-1].Data) {
			s.A[t], s.B[t] = s.A[t-1], s.B[t-1] // a long horizon has no room for copies
		}
	}
	return s
}

// ImportGain sets k to the gain in the user's parameters theta, in this
// scaling, and returns k.
func (s *Scaling) ImportGain(k, theta *dense.Matrix) *dense.Matrix {
	return k.CopyBlock(theta, 0, 0).ScaleBy(s.InverseU, s.X)
}

// ExportGain writes the gain k of this scaling into the user's parameters theta.
func (s *Scaling) ExportGain(theta, k *dense.Matrix) {
	for i := range k.Rows {
		floats.Scale(s.U[i], floats.MulTo(theta.Row(i)[:k.Cols], k.Row(i), s.InverseX))
	}
}

// Convert returns the costs c of this scaling in another.
func (s *Scaling) Convert(c Costs, to *Scaling) Costs {
	ratio := slices.Concat(to.X, to.U)
	floats.Div(ratio, slices.Concat(s.X, s.U))
	c = c.Clone()
	for _, matrix := range c {
		matrix.ScaleBy(ratio, ratio[:matrix.Cols]).Symmetrize()
	}
	return c
}
