// Package ipm is the built-in solver: a primal-dual interior-point method with
// Mehrotra's corrector, for quadratic programs over zero, non-negative and
// semidefinite cones.
//
// It is made for a long sequence of problems that differ only in their values.
// The sparsity is analysed once, each solve may start from the last, and a
// solve allocates nothing.
package ipm

import (
	"cmp"
	"context"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/lqrfit/lqrfit/conic"
	"github.com/lqrfit/lqrfit/internal/certificate"
	"github.com/lqrfit/lqrfit/internal/dense"
	"github.com/lqrfit/lqrfit/internal/kernel"
	"github.com/lqrfit/lqrfit/internal/kronecker"
	"github.com/lqrfit/lqrfit/internal/sparse"
	"github.com/lqrfit/lqrfit/internal/valid"
)

// Settings control a Solver.
type Settings struct {
	// Tolerance bounds the relative residuals and duality gap. Zero means 1e-8.
	Tolerance float64
	// MaxIterations bounds each solve. Zero means 100.
	MaxIterations int
	// WarmStart starts each solve from a point on the path of the last.
	WarmStart bool
	// Unchecked returns each status without checking its certificate.
	Unchecked bool
}

// Solver solves one problem, whose values may change between solves. It is not
// safe for concurrent use.
type Solver struct {
	problem  *conic.Problem
	settings Settings
	cones    []*cone
	degree   float64 // the sum of the cones' orders

	point, step point
	saved       point // an early iterate of the last solve
	hasSaved    bool

	px, aty, dualResidual  []float64
	primalResidual, target []float64

	product kronecker.Product // scratch for the cones
	row     []float64

	quadratic  *quadratic
	newton     *newtonMatrix
	equalities *equalities // nil if there are none
	solution   conic.Solution
	checker    *certificate.Checker // nil if Unchecked
}

type point struct{ x, s, y []float64 }

func newPoint(n, m int) point {
	return point{make([]float64, n), make([]float64, m), make([]float64, m)}
}

func (p point) copy(from point) {
	copy(p.x, from.x)
	copy(p.s, from.s)
	copy(p.y, from.y)
}

// New returns a solver for p, which it keeps. The caller may change the values
// in p between solves, but not its sparsity or cones.
func New(p *conic.Problem, settings Settings) (*Solver, error) {
	if err := p.Validate(); err != nil {
		return nil, err
	}
	if len(p.Cones.SecondOrder) > 0 {
		return nil, valid.Errorf("Cones", "has a second-order cone, which the built-in solver lacks")
	}
	settings.Tolerance, settings.MaxIterations = cmp.Or(settings.Tolerance, 1e-8), cmp.Or(settings.MaxIterations, 100)
	n, m := len(p.C), len(p.B)
	s := &Solver{
		problem: p, settings: settings,
		point: newPoint(n, m), step: newPoint(n, m), saved: newPoint(n, m),
		px: make([]float64, n), aty: make([]float64, n), dualResidual: make([]float64, n),
		primalResidual: make([]float64, m), target: make([]float64, m), row: make([]float64, len(p.A.Values)),
	}
	s.findCones()
	s.newton = newNewtonMatrix(s.envelope())
	s.quadratic = newQuadratic(p, s.newton)
	if p.Cones.Zero > 0 {
		s.equalities = newEqualities(p.Cones.Zero, n)
	}
	if !settings.Unchecked {
		s.checker = certificate.New(p, settings.Tolerance)
	}
	return s, nil
}

func (s *Solver) findCones() {
	p := s.problem
	type place struct {
		cone *cone
		i, j int
	}
	places := make([]place, p.Cones.Zero, len(p.B))
	add := func(order int) {
		c := newCone(len(places), order)
		s.cones, s.degree = append(s.cones, c), s.degree+float64(order)
		for _, at := range dense.PackedPositions(order) {
			places = append(places, place{c, at[0], at[1]})
		}
	}
	for range p.Cones.NonNegative {
		add(1)
	}
	for _, order := range p.Cones.PSD {
		add(order)
	}
	index := 0
	for e := range sparse.Entries(p.A) {
		if at := places[e.Row]; at.cone != nil {
			at.cone.addTerm(at.i, at.j, e.Col, index)
		}
		index++
	}
}

// envelope returns the first nonzero row of each column of the Newton matrix.
func (s *Solver) envelope() []int {
	first := make([]int, len(s.problem.C))
	if s.problem.Cones.Zero > 0 {
		return first
	}
	for j := range first {
		first[j] = j
	}
	for e := range sparse.Entries(s.problem.P) {
		first[e.Col] = min(first[e.Col], e.Row)
	}
	for _, c := range s.cones {
		for _, j := range c.columns {
			first[j] = min(first[j], c.columns[0])
		}
	}
	return first
}

// Solve solves the problem at its current values. The solution belongs to the
// solver, and the next call overwrites it. The only error is that of ctx.
func (s *Solver) Solve(ctx context.Context) (*conic.Solution, error) {
	solution, err := s.solve(ctx)
	if err == nil && s.checker != nil {
		err = s.checker.Settle(ctx, solution, s.settings.MaxIterations, s.solveOther)
	}
	return solution, err
}

// solveOther is a [certificate.Solve] with this solver's tolerance.
func (s *Solver) solveOther(ctx context.Context, p *conic.Problem, maxIterations int) (*conic.Solution, error) {
	other, err := New(p, Settings{Tolerance: s.settings.Tolerance, MaxIterations: maxIterations, Unchecked: true})
	if err != nil {
		return nil, err
	}
	return other.solve(ctx)
}

func (s *Solver) solve(ctx context.Context) (*conic.Solution, error) {
	for _, c := range s.cones {
		c.weigh(s.problem.A.Values)
	}
	s.quadratic.load()
	if s.equalities != nil {
		s.equalities.load(s.problem.A)
	}
	s.solution = conic.Solution{X: s.point.x, S: s.point.s, Y: s.point.y}
	if s.settings.WarmStart && s.hasSaved {
		s.point.copy(s.saved)
		if err := s.iterate(ctx, true); err != nil || s.solution.Status == conic.Solved || s.solution.Status == conic.Inaccurate {
			return &s.solution, err
		}
	}
	s.startCold()
	return &s.solution, s.iterate(ctx, false)
}

// startCold puts S and Y on the central ray, at a scale taken from the
// least-squares solution of the equations.
func (s *Solver) startCold() {
	at := s.point
	clear(at.x)
	clear(at.s)
	clear(at.y)
	for _, c := range s.cones {
		c.shift(at.s, 1)
		c.shift(at.y, 1)
	}
	primal, dual := 1.0, 1.0
	s.measure()
	if s.factor() {
		floats.ScaleTo(s.target, -1, at.y)
		s.direction()
		primal = max(1, floats.Norm(s.step.s, math.Inf(1)))
		dual = max(1, floats.Norm(s.step.y, math.Inf(1)))
	}
	floats.Scale(primal, at.s)
	floats.Scale(dual, at.y)
}

const (
	// A warm start that needs more iterations than a cold one has failed.
	maxWarmIterations = 15
	// The gap of the iterate kept for the next warm start. Nearer the
	// boundary, the first steps on a changed problem would be tiny.
	savedGap = 1e-2
	// nearly is the error that makes a stalled solve Inaccurate, not Failed.
	nearly = 1e-4
)

func (s *Solver) iterate(ctx context.Context, warm bool) error {
	s.hasSaved = false
	for iteration := 0; ; iteration++ {
		if err := ctx.Err(); err != nil {
			return err
		}
		residual, gap := s.measure()
		if !s.hasSaved && max(residual, gap) <= savedGap {
			s.saved.copy(s.point)
			s.hasSaved = true
		}
		switch {
		case max(residual, gap) <= s.settings.Tolerance:
			s.solution.Status = conic.Solved
		case s.provesInfeasible():
			s.solution.Status = conic.Infeasible
		case s.provesUnbounded():
			s.solution.Status = conic.Unbounded
		case s.solution.Iterations == s.settings.MaxIterations || warm && iteration == maxWarmIterations:
			s.solution.Status = conic.IterationLimit
		case !s.exhausted(residual) && s.advance():
			s.solution.Iterations++
			continue
		case max(residual, gap) <= max(nearly, 100*s.settings.Tolerance):
			s.solution.Status = conic.Inaccurate
		default:
			s.solution.Status = conic.Failed
		}
		return nil
	}
}

// measure computes the residuals and objectives, and returns relative errors.
func (s *Solver) measure() (residual, gap float64) {
	p, at := s.problem, s.point
	s.quadratic.mul(s.px, at.x)
	clear(s.aty)
	sparse.AddTMul(s.aty, 1, p.A, at.y)
	for i, c := range p.C {
		s.dualResidual[i] = s.px[i] + s.aty[i] + c
	}
	floats.SubTo(s.primalResidual, at.s, p.B)
	sparse.AddMul(s.primalResidual, 1, p.A, at.x)
	s.solution.Objective, s.solution.DualObjective = sparse.Objectives(p, at.x, at.y, s.px)

	residual = max(norm(s.primalResidual)/(1+norm(p.B)), norm(s.dualResidual)/(1+norm(p.C)+norm(s.px)))
	gap = max(kernel.Dot(at.s, at.y), math.Abs(s.solution.Objective-s.solution.DualObjective))
	return residual, gap / (1 + math.Abs(s.solution.Objective))
}

// exhausted reports whether only round-off keeps the duality gap open, as it
// does when the solution is huge.
func (s *Solver) exhausted(residual float64) bool {
	return max(residual, 100*kernel.Dot(s.point.s, s.point.y)/(1+math.Abs(s.solution.Objective))) <= s.settings.Tolerance
}

func norm(x []float64) float64 { return math.Sqrt(kernel.Dot(x, x)) }

// rayTolerance is the residual allowed in a proof that there is no solution.
const rayTolerance = 1e-8

// provesInfeasible reports whether y has run off along a Farkas ray, and if so
// normalises it.
func (s *Solver) provesInfeasible() bool {
	gain := -kernel.Dot(s.problem.B, s.point.y)
	if !(gain > 0 && norm(s.aty)*(1+norm(s.point.x)) < rayTolerance*gain) {
		return false
	}
	floats.Scale(1/gain, s.point.y)
	return true
}

// provesUnbounded does the same for x.
func (s *Solver) provesUnbounded() bool {
	gain := -kernel.Dot(s.problem.C, s.point.x)
	if !(gain > 0 && max(norm(s.px), norm(s.primalResidual)+norm(s.problem.B))*(1+norm(s.point.y)) < rayTolerance*gain) {
		return false
	}
	floats.Scale(1/gain, s.point.x)
	floats.Scale(1/gain, s.point.s)
	return true
}
