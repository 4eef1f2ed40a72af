package conic

import (
	"errors"
	"strconv"
)

// ErrUnavailable means that a native solver cannot run in this build.
var ErrUnavailable = errors.New("the solver is unavailable")

// Status says how a solve ended. Reaching a limit never counts as solved.
type Status int

// The statuses. Only Solved, Infeasible and Unbounded are answers to tolerance.
// Each of them, and Inaccurate, is checked against the problem in its own units.
const (
	// Failed means that numerical trouble ended the solve far from a solution, or
	// that the solver made a claim which its vectors do not prove.
	Failed Status = iota
	// Solved means that the residuals and the duality gap are within tolerance.
	Solved
	// Inaccurate means that the solver stopped near a solution.
	Inaccurate
	// IterationLimit means that the solver ran out of iterations.
	IterationLimit
	// Infeasible means that no x meets the constraints. The proof is Y, in the
	// dual cone, with Aᵀy = 0 and bᵀy = -1.
	Infeasible
	// Unbounded means that the dual is infeasible. The proof is X, with Px = 0,
	// -Ax in the cone and cᵀx = -1.
	Unbounded
)

func (s Status) String() string {
	names := [...]string{"failed", "solved", "inaccurate", "iteration limit", "infeasible", "unbounded"}
	if s < 0 || int(s) >= len(names) {
		return "Status(" + strconv.Itoa(int(s)) + ")"
	}
	return names[s]
}

// Solution is where a solver stopped. Check Status before using the rest.
type Solution struct {
	Status Status
	X      []float64 // the variables
	S      []float64 // the slack b - Ax
	Y      []float64 // the dual variables

	// The primal and dual objectives at X and Y. They mean nothing when Status
	// is Infeasible or Unbounded.
	Objective, DualObjective float64

	Iterations int
	// Code is the native library's own return code.
	Code int
}
