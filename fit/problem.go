package fit

import (
	"gonum.org/v1/gonum/mat"

	"github.com/lqrfit/lqrfit/lti"
)

// Problem says what to fit. The objective is the weighted sum of the losses of
// every entry of Kx - u, plus the regularisers. Only the plant and the
// demonstrations are required.
//
// If the plant has a horizon there is one gain a step, and the regularisers and
// bounds apply to each. A combination that a method lacks is refused with
// [ErrUnsupported].
type Problem struct {
	// Plant has n states and m inputs.
	Plant *lti.Plant

	// States (N×n) and Inputs (N×m) hold one demonstration a row. Their order
	// matters only to [InferExpert], and to an Expert whose flaws involve time.
	States, Inputs mat.Matrix
	// Runs lists, in rising order, the rows that do not follow the row before them:
	// the starts of further runs, and the rows after gaps. A row of weight zero is a gap.
	Runs []int
	// Steps holds the step of each row, from 0, if the plant has a horizon.
	// Some steps may have no row.
	Steps []int
	// Summary stands in for the rows above, for the square loss.
	Summary *Summary

	// Expert is what is known of how the demonstrations came about.
	Expert Expert

	// Loss is the loss of one residual. Nil means Square.
	Loss Loss
	// RowWeights (N, not negative) and InputWeights (m, positive) multiply the
	// losses. Nil means ones, except that without InputWeights, Bayes and Kalman's
	// default preset weigh each input by its own noise. A row of weight two is
	// the same as two copies of it; neither counts as more evidence than one row.
	RowWeights, InputWeights []float64

	// Ridge pulls K towards a prior, and &Ridge{} means none. Nil means a weight
	// of 0.01 for Plain and the paper's recipe. Bayes and Kalman's default preset
	// then search with none, though the objective that Kalman reports includes it.
	Ridge *Ridge
	// Lasso weighs the sum of the absolute entries of K.
	Lasso float64
	// Regularizer is a further convex function of K, or nil.
	Regularizer Regularizer

	// Bounds are hard constraints on K, which hold in the result to 1e-6, and
	// to that share of the gain's own scale.
	Bounds Bounds
	// Robustness holds hard constraints on the closed loop.
	Robustness Robustness
	// Affine fits u = Kx + k, with the offset k free and unregularised.
	Affine bool
	// Cost is what is known of the cost for which K must be optimal.
	Cost Cost
}

// Ridge is the regulariser Weight·|K - Prior|², in the Frobenius norm.
type Ridge struct {
	Weight float64
	Prior  mat.Matrix // m×n; nil means zero
}

const defaultRidge = 0.01

// Regularizer is a finite convex function of the gain, which need not be
// smooth. It must be safe for concurrent use, and must not keep its argument.
type Regularizer interface {
	// Value returns the function at k.
	Value(k mat.Matrix) float64
	// Prox overwrites k with the z that minimises step·Value(z) + |z - k|²/2.
	Prox(k *mat.Dense, step float64)
}

// Bounds limit each entry of K. Both are m×n, with ±Inf for no limit on an entry,
// or nil for none at all. Equal bounds fix an entry, and fixing entries at zero
// gives a sparsity pattern.
type Bounds struct {
	Lower, Upper mat.Matrix
}

// Cost states knowledge of the cost xᵀQx + 2xᵀSu + uᵀRu. The zero value knows
// only that S is zero, and that one cost serves every step.
type Cost struct {
	// DiagonalQ and DiagonalR say that those matrices are diagonal.
	DiagonalQ, DiagonalR bool
	// R, if not nil, is known. It must be positive definite.
	R mat.Matrix
	// Guess, if not nil, pulls the cost towards a guess.
	Guess *Guess

	// CrossTerm frees S. Every stabilising gain is optimal for some such cost,
	// so this asks only for stability: it suits experts who are not LQR-like.
	CrossTerm bool
	// PerStep gives each step of a horizon its own Q and R. That takes at least
	// as many demonstrations a step as there are states.
	PerStep bool
}

// Guess is a cost that the true one is thought to be near.
type Guess struct {
	// Q is positive semidefinite, and R positive definite. R may be nil if Cost.R is known.
	Q, R mat.Matrix
	// Weight multiplies the squared error in each entry (i, j) of Q and R,
	// relative to the guess's entries (i, i) and (j, j), in the objective. Zero
	// means the loss of one residual as large as a typical input, but then Kalman's
	// default preset searches with the guess as the centre of its prior alone.
	Weight float64
}
