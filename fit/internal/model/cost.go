package model

import (
	"math"

	"github.com/lqrfit/lqrfit/internal/dare"
	"github.com/lqrfit/lqrfit/internal/dense"
)

// Costs lists the unknown matrices of the cost (6): [Q S; Sᵀ R], once or for
// each stage, and then for a finite horizon the N×N terminal cost.
type Costs []*dense.Matrix

// NewCosts returns zero costs.
func (md *Model) NewCosts() Costs {
	c := make(Costs, md.Form.StageCosts)
	for i := range c {
		c[i] = dense.New(md.N+md.M, md.N+md.M)
	}
	if md.Finite() {
		c = append(c, dense.New(md.N, md.N))
	}
	return c
}

// Clone returns a deep copy of c.
func (c Costs) Clone() Costs {
	out := make(Costs, len(c))
	for i, matrix := range c {
		out[i] = matrix.Clone()
	}
	return out
}

// Zero clears c, and returns it.
func (c Costs) Zero() Costs {
	for _, matrix := range c {
		matrix.Zero()
	}
	return c
}

// Scale multiplies c by alpha, and returns c.
func (c Costs) Scale(alpha float64) Costs {
	for _, matrix := range c {
		matrix.Scale(alpha)
	}
	return c
}

// NewStageCost returns a zero cost for one stage.
func (md *Model) NewStageCost() dare.Cost {
	c := dare.Cost{Q: dense.New(md.N, md.N), R: dense.New(md.M, md.M)}
	if md.Form.CrossTerm {
		c.S = dense.New(md.N, md.M)
	}
	return c
}

// ScaleToUnitR returns the factor that makes the least eigenvalue of any R in
// the stage costs 1, or NaN if one is not positive definite.
func (md *Model) ScaleToUnitR(stageCosts Costs) (factor float64) {
	for _, joint := range stageCosts {
		// The inverse gives that eigenvalue accurately whatever the units.
		r := dense.New(md.M, md.M).CopyBlock(joint, md.N, md.N)
		if !r.Cholesky() {
			return math.NaN()
		}
		values, _ := r.CholeskySolve(dense.Identity(md.M)).SymEigen()
		factor = max(factor, values[md.M-1])
	}
	return factor
}

// Form says which entries of the costs are unknown. Every search works from it,
// so that all variations of the problem share them.
type Form struct {
	StageCosts int
	CrossTerm  bool
	Blocks     []Block

	// A known R or a guess fixes the scale of the costs. Then Reference holds
	// them, in the typical scaling.
	Reference *dense.Matrix
	KnownR    *dense.Matrix // as given
	Guessed   bool
	// Pull weighs the squared distance of each entry from Reference, or is nil.
	Pull *dense.Matrix
}

// Index returns which of the costs is that of stage t.
func (f *Form) Index(t int) int { return min(t, f.StageCosts-1) }

// Size is the mean diagonal entry of the stage costs in c.
func (f *Form) Size(c Costs) (mean float64) {
	for _, matrix := range c[:f.StageCosts] {
		mean += matrix.Trace() / float64(matrix.Rows*f.StageCosts)
	}
	return mean
}

// CopyUnknowns copies only the entries that the form leaves free. Nothing else
// would ever clear the others.
func (f *Form) CopyUnknowns(dst, src Costs) {
	for _, b := range f.Blocks {
		for _, at := range b.Positions() {
			i, j := b.Corner+at[0], b.Corner+at[1]
			dst[b.Matrix].Set(i, j, src[b.Matrix].At(i, j))
			dst[b.Matrix].Set(j, i, src[b.Matrix].At(i, j))
		}
	}
}

// Block is a semidefinite block on the diagonal of one of the costs.
type Block struct {
	Matrix, Corner, Order int
	Diagonal              bool
	// Definite blocks hold R. ADMM keeps them above I, which fixes the scale.
	Definite bool
}

// Positions lists the block's free entries, on and below its diagonal.
func (b Block) Positions() [][2]int {
	if !b.Diagonal {
		return dense.PackedPositions(b.Order)
	}
	positions := make([][2]int, b.Order)
	for i := range positions {
		positions[i] = [2]int{i, i}
	}
	return positions
}

// Get returns a copy of the block in c.
func (b Block) Get(c Costs) *dense.Matrix {
	return dense.New(b.Order, b.Order).CopyBlock(c[b.Matrix], b.Corner, b.Corner)
}

// Set writes the block of c.
func (b Block) Set(c Costs, value *dense.Matrix) { c[b.Matrix].SetBlock(b.Corner, b.Corner, value) }
