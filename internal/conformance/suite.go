package conformance

import (
	"context"
	"errors"
	"fmt"
	"math"
	"reflect"
	"testing"

	"github.com/lqrfit/lqrfit/conic"
	"github.com/lqrfit/lqrfit/internal/testkit"
)

// Solve is a solver under test, aiming for an accuracy of 1e-7 or better. A
// maxIterations of zero means its default.
type Solve func(ctx context.Context, p *conic.Problem, maxIterations int) (*conic.Solution, error)

const tolerance = 1e-5

// Run runs the suite.
func Run(t *testing.T, solve Solve) {
	t.Run("KnownAnswers", solve.knownAnswers)
	t.Run("Planted", func(t *testing.T) { solve.planted(t, nil) })
	t.Run("BadUnits", solve.badUnits)
	t.Run("Extremes", solve.extremes)
	t.Run("Limits", solve.limits)
	t.Run("BadInput", solve.badInput)
}

// RunSecondOrder runs the planted problems with second-order cones added.
func RunSecondOrder(t *testing.T, solve Solve) { solve.planted(t, []int{3, 5}) }

func (solve Solve) expect(t *testing.T, p *conic.Problem, status conic.Status, optimum float64) {
	t.Helper()
	s, err := solve(t.Context(), p, 0)
	if err != nil {
		t.Fatal(err)
	}
	Verify(t, p, s, status, tolerance)
	if status == conic.Solved && math.Abs(s.Objective-optimum) > tolerance*(1+math.Abs(optimum)) {
		t.Errorf("objective %v, want %v", s.Objective, optimum)
	}
}

func (solve Solve) knownAnswers(t *testing.T) {
	type (
		v     = []float64
		rows  = testkit.Rows
		cones = conic.Cones
	)
	psd := cones{PSD: []int{2}}
	for _, c := range []struct {
		name    string
		problem *conic.Problem
		status  conic.Status
		optimum float64
	}{
		{"vertex", linear(v{-1, -1}, rows{{1, 2}, {2, 1}}, v{3, 3}, cones{NonNegative: 2}), conic.Solved, -2},
		{"simplex", linear(v{2, 5}, rows{{1, 1}, {-1, 0}, {0, -1}}, v{1, 0, 0}, cones{Zero: 1, NonNegative: 2}), conic.Solved, 2},
		{"only equalities", linear(v{1, 1}, rows{{1, 0}, {1, 2}}, v{1, 5}, cones{Zero: 2}), conic.Solved, 3},
		{"repeated equality", linear(v{1, 0}, rows{{1, 1}, {2, 2}, {0, 1}}, v{1, 2, 4}, cones{Zero: 2, NonNegative: 1}), conic.Solved, -3},
		{"unused variable", linear(v{1, 0}, rows{{-1, 0}}, v{-2}, cones{NonNegative: 1}), conic.Solved, 2},
		{"largest eigenvalue", linear(v{1}, rows{{-1}, {0}, {-1}}, v{-2, -math.Sqrt2, -2}, psd), conic.Solved, 3},
		{"projection", nearestSemidefinite(), conic.Solved, 0.5},
		{"chain", chain(41), conic.Solved, 1.0 / 80},
		{"infeasible bounds", linear(v{1}, rows{{1}, {-1}}, v{0, -1}, cones{NonNegative: 2}), conic.Infeasible, 0},
		{"infeasible matrix", linear(v{1}, rows{{-1}, {0}, {1}}, v{0, math.Sqrt2, 0}, psd), conic.Infeasible, 0},
		{"unbounded ray", linear(v{-1, 0}, rows{{-1, 1}, {0, -1}}, v{0, 0}, cones{NonNegative: 2}), conic.Unbounded, 0},
		{"unbounded unused variable", linear(v{1, 2}, rows{{-1, 0}}, v{0}, cones{NonNegative: 1}), conic.Unbounded, 0},
	} {
		t.Run(c.name, func(t *testing.T) { solve.expect(t, c.problem, c.status, c.optimum) })
	}
}

func (solve Solve) planted(t *testing.T, secondOrder []int) {
	for seed := range uint64(30) {
		t.Run(fmt.Sprint(seed), func(t *testing.T) {
			build := func() (*conic.Problem, float64) {
				rng := testkit.Rand(seed)
				cones := conic.Cones{Zero: rng.IntN(3), NonNegative: rng.IntN(6), SecondOrder: secondOrder, PSD: []int{1 + rng.IntN(3), 5}}
				n := 5 + rng.IntN(4)
				return Planted(rng, n, int(seed%3)*n/2, cones)
			}
			p, optimum := build()
			solve.expect(t, p, conic.Solved, optimum)
			if original, _ := build(); !reflect.DeepEqual(p, original) {
				t.Error("the solver changed the problem")
			}
		})
	}
}

func (solve Solve) limits(t *testing.T) {
	p, _ := Planted(testkit.Rand(1), 10, 0, conic.Cones{PSD: []int{8}})
	if s, err := solve(t.Context(), p, 2); err != nil || s.Status != conic.IterationLimit || s.Iterations != 2 {
		t.Errorf("two iterations: got %+v, %v; want the iteration limit", s, err)
	}
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if _, err := solve(ctx, p, 0); !errors.Is(err, context.Canceled) {
		t.Errorf("cancelled: got %v", err)
	}
}

// badInput holds the problems that make a native library exit, crash or hang.
func (solve Solve) badInput(t *testing.T) {
	for name, spoil := range map[string]func(*conic.Problem){
		"NaN in C":           func(p *conic.Problem) { p.C[0] = math.NaN() },
		"NaN in B":           func(p *conic.Problem) { p.B[1] = math.NaN() },
		"Inf in P":           func(p *conic.Problem) { p.P.Values[0] = math.Inf(1) },
		"1e200 in A":         func(p *conic.Problem) { p.A.Values[0] = 1e200 },
		"1e150 in B":         func(p *conic.Problem) { p.B[0] = 1e150 },
		"no A":               func(p *conic.Problem) { p.A = nil },
		"no variables":       func(p *conic.Problem) { p.C = nil },
		"no constraints":     func(p *conic.Problem) { p.B, p.Cones = nil, conic.Cones{} },
		"row outside":        func(p *conic.Problem) { p.A.RowIndex[2] = 3 },
		"repeated entry":     func(p *conic.Problem) { p.A.ColStart[1], p.A.RowIndex[1] = 2, 0 },
		"columns descend":    func(p *conic.Problem) { p.A.ColStart[1] = 7 },
		"short values":       func(p *conic.Problem) { p.A.Values = p.A.Values[:1] },
		"lower triangle":     func(p *conic.Problem) { p.P.RowIndex[0] = 1 },
		"cones do not sum":   func(p *conic.Problem) { p.Cones.NonNegative = 1 },
		"negative cone size": func(p *conic.Problem) { p.Cones.PSD[0] = -3 },
	} {
		p := nearestSemidefinite()
		spoil(p)
		var input *conic.InputError
		if _, err := solve(t.Context(), p, 0); !errors.As(err, &input) {
			t.Errorf("%s: got %v, want an InputError", name, err)
		}
	}
}
