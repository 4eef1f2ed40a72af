package fit

import (
	"math"

	"github.com/lqrfit/lqrfit/internal/dare"
	"github.com/lqrfit/lqrfit/internal/dense"
)

// costs lists the unknown cost matrices: [Q S; Sᵀ R], once or for each stage,
// and then for a finite horizon the n×n terminal cost.
type costs []*dense.Matrix

func (c costs) clone() costs {
	out := make(costs, len(c))
	for i, matrix := range c {
		out[i] = matrix.Clone()
	}
	return out
}

func (c costs) scale(alpha float64) costs {
	for _, matrix := range c {
		matrix.Scale(alpha)
	}
	return c
}

// size is the mean diagonal entry of the stage costs.
func (md *model) size(c costs) (mean float64) {
	for _, matrix := range c[:md.form.stageCosts] {
		mean += matrix.Trace() / float64(matrix.Rows*md.form.stageCosts)
	}
	return mean
}

// costForm says which entries of the costs are unknown. ADMM and the descent
// both work from it, so that every variation of the problem shares them.
type costForm struct {
	stageCosts int
	crossTerm  bool
	blocks     []costBlock

	// A known R or a guess fixes the scale of the costs. Then reference holds
	// them, in the typical frame.
	reference *dense.Matrix
	knownR    *dense.Matrix // as given
	// pull weighs the squared distance of each entry from reference, or is nil.
	pull *dense.Matrix
}

// costBlock is a semidefinite block on the diagonal of one of the costs.
type costBlock struct {
	matrix, corner, order int
	diagonal              bool
	// definite blocks hold R. ADMM keeps them above I, which fixes the scale.
	definite bool
}

// positions lists the block's free entries, on and below its diagonal.
func (b costBlock) positions() [][2]int {
	if !b.diagonal {
		return dense.PackedPositions(b.order)
	}
	positions := make([][2]int, b.order)
	for i := range positions {
		positions[i] = [2]int{i, i}
	}
	return positions
}

func (b costBlock) get(c costs) *dense.Matrix {
	return dense.New(b.order, b.order).CopyBlock(c[b.matrix], b.corner, b.corner)
}

func (b costBlock) set(c costs, value *dense.Matrix) { c[b.matrix].SetBlock(b.corner, b.corner, value) }

func (b costBlock) floor() float64 {
	if b.definite {
		return 1
	}
	return 0
}

// newCosts returns zero costs.
func (md *model) newCosts() costs {
	c := make(costs, md.form.stageCosts)
	for i := range c {
		c[i] = dense.New(md.n+md.m, md.n+md.m)
	}
	if md.finite() {
		c = append(c, dense.New(md.n, md.n))
	}
	return c
}

// copyUnknowns copies only the entries that the form leaves free. Nothing else
// would ever clear the others.
func (md *model) copyUnknowns(dst, src costs) {
	for _, b := range md.form.blocks {
		for _, at := range b.positions() {
			i, j := b.corner+at[0], b.corner+at[1]
			dst[b.matrix].Set(i, j, src[b.matrix].At(i, j))
			dst[b.matrix].Set(j, i, src[b.matrix].At(i, j))
		}
	}
}

// costIndex returns which of the costs is that of stage t.
func (md *model) costIndex(t int) int { return min(t, md.form.stageCosts-1) }

func (md *model) newStageCost() dare.Cost {
	c := dare.Cost{Q: dense.New(md.n, md.n), R: dense.New(md.m, md.m)}
	if md.form.crossTerm {
		c.S = dense.New(md.n, md.m)
	}
	return c
}

// split copies the blocks of joint into dst, and returns dst.
func split(dst dare.Cost, joint *dense.Matrix) dare.Cost {
	n := dst.Q.Rows
	dst.Q.CopyBlock(joint, 0, 0)
	dst.R.CopyBlock(joint, n, n)
	if dst.S != nil {
		dst.S.CopyBlock(joint, 0, n)
	}
	return dst
}

// scaleToUnitR returns the factor that makes the least eigenvalue of any R in
// the stage costs 1, or NaN if one is not positive definite.
func (md *model) scaleToUnitR(stageCosts costs) (factor float64) {
	for _, joint := range stageCosts {
		// The inverse gives that eigenvalue accurately whatever the units.
		r := dense.New(md.m, md.m).CopyBlock(joint, md.n, md.n)
		if !r.Cholesky() {
			return math.NaN()
		}
		values, _ := r.CholeskySolve(dense.Identity(md.m)).SymEigen()
		factor = max(factor, values[md.m-1])
	}
	return factor
}
