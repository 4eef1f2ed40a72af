package fit

import (
	"encoding/json"

	"gonum.org/v1/gonum/mat"

	"github.com/lqrfit/lqrfit/fit/internal/bayes"
	"github.com/lqrfit/lqrfit/lti"
)

// Result is a fitted policy with its evidence. Its JSON is the command's policy file.
// A struct that embeds it inherits that JSON and loses its own fields, so give it a
// named field, or put yours in Extra.
type Result struct {
	// Policy is the control law, or with a horizon a schedule of them.
	Policy *lti.Policy
	// Certificate is a cost for which Policy is optimal. From [Plain] it is empty.
	Certificate
	// With a horizon, Stages holds the certificate of each step, the first of
	// which is also above, and Terminal the cost of the final state.
	Stages   []Certificate
	Terminal *mat.SymDense
	// OperatingPoint is where a stable affine policy with no horizon settles.
	// The certificate's cost is then that of the deviations from it.
	OperatingPoint *Point

	// Objective is the loss plus the regularisers, at Policy.
	Objective float64
	// RMSError is the root mean square of Kx - u, for each input.
	RMSError []float64
	// EffectiveRows is the number of independent rows that would tell as much as the
	// demonstrations do, about the input of which they tell least. Saturated rows do
	// not count, and correlated ones count in full unless Problem.Expert allows for them.
	EffectiveRows float64
	// SpectralRadius is that of A + BK, or of its product over a horizon.
	SpectralRadius float64
	// Stable reports whether SpectralRadius is below 1. Without a horizon, only
	// [Plain] can return an unstable policy.
	Stable bool
	// Residual is the relative error in the Riccati equation, at most 1e-8.
	Residual float64

	// Uncertainty holds the error bars from [Bayes], and is otherwise nil.
	Uncertainty *Uncertainty
	// Warnings lists reasons to look twice. The policy is verified regardless.
	Warnings []Warning
	// Unexcited lists the states, from 0, that the demonstrations move too little,
	// or too much in step with others, to show their gains. A warning says so too.
	Unexcited []int

	// Stop says why the work that gave Policy ended, and Iterations how long
	// ADMM ran in the start that it came from, if it came from one.
	Stop       Stop
	Iterations int
	// Descended reports whether Kalman ended with a descent over the cost.
	Descended bool
	// Phases lists those that ran, whether or not Policy came from them. From [Plain] it is empty.
	Phases []Phase
	// Backend is the solver of any conic problems.
	Backend Backend

	// Extra holds the keys of a policy file that no field above stands for, such as the
	// command's "states", "limits" and "margins", or your own. A fit leaves it nil.
	Extra map[string]json.RawMessage

	chains *bayes.Bookmarks // where those of Bayes ended
}

// Certificate proves a gain optimal for the cost xᵀQx + 2xᵀSu + uᵀRu:
//
//	Q + SK + AᵀP⁺(A + BK) = P,  Sᵀ + RK + BᵀP⁺(A + BK) = 0,
//
// where P and the cost are positive definite, and P⁺ is P or, with a horizon,
// the next step's. It is scaled so that R ⪰ I, unless a known R or a guess sets
// the scale. Many costs share one gain, so this need not be the expert's.
type Certificate struct {
	P, Q, R *mat.SymDense
	S       *mat.Dense // nil without Cost.CrossTerm
}

// Uncertainty says how well the demonstrations determine the policy.
type Uncertainty struct {
	// Low and High bound a 90% interval for each entry of the expert's gain.
	Low, High *mat.Dense
	// ExcessCost is the expected fraction by which the policy costs more than
	// the expert's optimal one, if each state is disturbed in proportion to its
	// typical size. It is a mean, not a bound.
	ExcessCost float64
	// Noise is the scale of the error in each demonstrated input.
	Noise []float64
	// Draws counts the draws behind these figures.
	Draws int
}

// Warning is a doubt about a result.
type Warning struct {
	Kind    WarningKind
	Message string
}

// WarningKind classifies a Warning.
type WarningKind string

// The kinds of warning.
const (
	// NotConverged means that the sampler, or the search for the most probable cost, had not settled.
	NotConverged WarningKind = "not converged"
	// NotLQRLike means that plain regression explains the data far better.
	NotLQRLike WarningKind = "not LQR-like"
	// MinimumEnergy means that the fit is close to the gain that merely stabilises
	// the plant, on which it falls back when no cost explains the data.
	MinimumEnergy WarningKind = "minimum energy"
	// PoorFit means that the policy explains little of the demonstrated inputs.
	PoorFit WarningKind = "poor fit"
	// Constrained means that meeting the constraints took the policy far from the expert's.
	Constrained WarningKind = "constrained"
	// NotExcited means that the demonstrations leave part of the gain open.
	NotExcited WarningKind = "not excited"
)

// Point is a state and an input.
type Point struct {
	State, Input []float64
}

// Stop is a reason for stopping. The policy is verified whatever the reason.
type Stop string

// The reasons.
const (
	Converged      Stop = "converged"
	IterationLimit Stop = "iteration limit"
	// Deadline means that best effort was asked for, and time ran out.
	Deadline Stop = "deadline"
	// Stalled means that ADMM diverged, or that its solver broke down.
	Stalled Stop = "stalled"
)
