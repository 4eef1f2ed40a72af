package fit

import (
	"gonum.org/v1/gonum/mat"

	"github.com/lqrfit/lqrfit/lti"
)

// Result is a fitted policy with its evidence.
type Result struct {
	// Policy is the control law u = Kx.
	Policy *lti.Policy
	// Certificate is a cost for which Policy is optimal. From [Plain] it is empty.
	Certificate

	// Objective is the loss plus the regularisers, at Policy.
	Objective float64
	// RMSError is the root mean square of Kx - u, for each input.
	RMSError []float64
	// SpectralRadius is that of A + BK.
	SpectralRadius float64
	// Stable reports whether SpectralRadius is below 1. Only [Plain] can
	// return an unstable policy.
	Stable bool
	// Residual is the relative error in the Riccati equation, at most 1e-8.
	Residual float64

	// Stop says why the work that gave Policy ended, and Iterations how long
	// ADMM ran in the start that it came from.
	Stop       Stop
	Iterations int
	// Descended reports whether a descent over the cost followed ADMM.
	Descended bool
	// Backend is the solver that ran.
	Backend Backend
}

// Certificate proves a gain optimal for the cost xᵀQx + uᵀRu:
//
//	Q + AᵀP(A + BK) = P,  RK + BᵀP(A + BK) = 0,  P ⪰ 0,  Q ⪰ 0,  R ⪰ I.
//
// Many costs share one gain, so this need not be the cost that the expert has
// in mind.
type Certificate struct {
	P, Q, R *mat.SymDense
}

// Stop is a reason for stopping. The policy is verified whatever the reason.
type Stop string

// The reasons.
const (
	Converged      Stop = "converged"
	IterationLimit Stop = "iteration limit"
	// Stalled means that ADMM diverged, or that its solver broke down.
	Stalled Stop = "stalled"
)
