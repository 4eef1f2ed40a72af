// Package csdp solves conic problems with Brian Borchers' CSDP, an
// interior-point solver for semidefinite programs.
//
// It needs cgo, the build tag csdp and the library (libsdp-dev on Debian).
// Without them it compiles, and Solve returns [conic.ErrUnavailable].
//
// CSDP itself takes only linear matrix inequalities. Equalities, second-order
// cones and a quadratic objective are rewritten as such, exactly.
//
// The package is safe inside a long-running program. It prints nothing, reads
// no param.csdp, touches no signal, and never hands CSDP input on which it
// would exit or hang. CSDP is not thread safe, so solves take turns: this
// package may be called concurrently, but gains no speed from it.
package csdp

import (
	"cmp"
	"context"

	"github.com/lqrfit/lqrfit/conic"
	"github.com/lqrfit/lqrfit/internal/certificate"
	"github.com/lqrfit/lqrfit/internal/native"
	"github.com/lqrfit/lqrfit/internal/valid"
)

// Settings control a solve. Nil means the defaults.
type Settings struct {
	// Tolerance bounds the relative residuals and duality gap. Zero means 1e-8.
	Tolerance float64
	// MaxIterations bounds the solve. Zero means 100.
	MaxIterations int
}

// turn is CSDP's process-wide lock.
var turn = make(native.Gate, 1)

// Solve solves p. An error means bad input or an ended context, which is
// noticed while waiting for a turn and at each iteration. Otherwise the
// solution's Status says what its certificate proves, and its Code is what CSDP
// claimed.
func Solve(ctx context.Context, p *conic.Problem, settings *Settings) (*conic.Solution, error) {
	s := *cmp.Or(settings, &Settings{})
	err := cmp.Or(p.Validate(), valid.NonNegative("Tolerance", s.Tolerance), valid.NonNegative("MaxIterations", s.MaxIterations))
	if err != nil {
		return nil, err
	}
	s.Tolerance, s.MaxIterations = cmp.Or(s.Tolerance, 1e-8), min(cmp.Or(s.MaxIterations, 100), 1<<30)
	solution, err := s.solve(ctx, p, s.MaxIterations)
	if err != nil {
		return nil, err
	}
	if err := certificate.New(p, s.Tolerance).Settle(ctx, solution, s.MaxIterations, s.solve); err != nil {
		return nil, err
	}
	return solution, nil
}

// solve is a [certificate.Solve] with the tolerance of s.
func (s Settings) solve(ctx context.Context, p *conic.Problem, maxIterations int) (*conic.Solution, error) {
	s.MaxIterations = maxIterations
	l, err := newInequality(p)
	if err != nil {
		return nil, err
	}
	if l.freeRay >= 0 {
		return l.unboundedAlong(l.freeRay), ctx.Err()
	}
	if !l.usable() {
		return l.solution(l.newOutput(codeNotFinite)), ctx.Err()
	}
	for _, gate := range []native.Gate{turn, native.Calls()} {
		if err := gate.Enter(ctx); err != nil {
			return nil, err
		}
		defer gate.Leave()
	}
	out, err := run(ctx, l, s)
	if err = cmp.Or(err, ctx.Err()); err != nil {
		return nil, err
	}
	return l.solution(out), nil
}

// output is what CSDP returns.
type output struct {
	code, iterations int
	y                []float64 // its dual variables, which are our primal ones
	x                []float64 // its primal matrix, block after block
}

// The codes of CSDP for the outcomes that are found without calling it.
const codeUnbounded, codeNotFinite = 1, 9

// status translates CSDP's code. Its primal is our dual.
func (o output) status() conic.Status {
	switch o.code {
	case 0:
		return conic.Solved
	case codeUnbounded:
		return conic.Unbounded
	case 2:
		return conic.Infeasible
	case 3:
		return conic.Inaccurate
	case 4:
		return conic.IterationLimit
	}
	return conic.Failed
}
