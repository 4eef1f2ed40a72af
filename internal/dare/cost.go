package dare

import (
	"gonum.org/v1/gonum/mat"

	"github.com/lqrfit/lqrfit/internal/dense"
	"github.com/lqrfit/lqrfit/internal/valid"
)

// Cost is the stage cost xᵀQx + 2xᵀSu + uᵀRu. S may be nil.
type Cost struct{ Q, R, S *dense.Matrix }

// NewCost checks and copies a cost for n states and m inputs.
func NewCost(q, r, s mat.Matrix, n, m int) (c Cost, err error) {
	if c.Q, err = valid.Symmetric("Q", q, n); err != nil {
		return c, err
	}
	if c.R, err = valid.Symmetric("R", r, m); err != nil {
		return c, err
	}
	if !valid.Absent(s) {
		c.S, err = valid.Matrix("S", s, n, m)
	}
	return c, err
}

// NeutralCost charges each input about as much as the state that it moves.
func NeutralCost(b *dense.Matrix) Cost {
	size := dense.Reciprocals(dense.New(b.Cols, b.Cols).TMul(b, b).UnitDiagonal())
	return Cost{Q: dense.Identity(b.Rows), R: dense.Identity(b.Cols).ScaleBy(size, size)}
}

// Clone returns a deep copy of c.
func (c Cost) Clone() Cost { return Cost{c.Q.Clone(), c.R.Clone(), c.S.Clone()} }

// Rescale rewrites c, in place, for x = diag(sx)·x̃ and u = diag(su)·ũ.
func (c Cost) Rescale(sx, su []float64) Cost {
	return Cost{c.Q.ScaleBy(sx, sx), c.R.ScaleBy(su, su), c.S.ScaleBy(sx, su)}
}

// Joint returns the matrix [Q S; Sᵀ R].
func (c Cost) Joint() *dense.Matrix {
	n, m := c.Q.Rows, c.R.Rows
	joint := dense.New(n+m, n+m).SetBlock(0, 0, c.Q).SetBlock(n, n, c.R)
	if c.S != nil {
		joint.SetBlock(0, n, c.S).SetBlock(n, 0, c.S.T())
	}
	return joint
}

// Split sets c to the blocks of joint, which is [Q S; Sᵀ R], and returns c.
func (c Cost) Split(joint *dense.Matrix) Cost {
	n := c.Q.Rows
	c.Q.CopyBlock(joint, 0, 0)
	c.R.CopyBlock(joint, n, n)
	if c.S != nil {
		c.S.CopyBlock(joint, 0, n)
	}
	return c
}
