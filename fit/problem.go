package fit

import (
	"gonum.org/v1/gonum/mat"

	"github.com/lqrfit/lqrfit/lti"
)

// Problem says what to fit. The objective is the sum of the losses of every
// entry of Kx - u, plus the regularisers. Only the plant and the demonstrations
// are required.
type Problem struct {
	// Plant has n states and m inputs.
	Plant *lti.Plant

	// States (N×n) and Inputs (N×m) hold one demonstration a row, in any order.
	States, Inputs mat.Matrix

	// Loss is the loss of one residual. Nil means Square.
	Loss Loss
	// Ridge pulls K towards zero, and &Ridge{} means none. Nil means a weight of
	// 0.01, which Kalman's default preset relaxes during its search for any
	// state so small that the ridge would cost it over 1% of its gain.
	Ridge *Ridge
}

// Ridge is the regulariser Weight·|K|², in the Frobenius norm.
type Ridge struct {
	Weight float64
}

const defaultRidge = 0.01
