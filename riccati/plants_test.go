package riccati_test

import (
	"fmt"
	"math"
	"path/filepath"
	"slices"
	"testing"

	"github.com/lqrfit/lqrfit/internal/dare"
	"github.com/lqrfit/lqrfit/internal/dense"
	. "github.com/lqrfit/lqrfit/internal/testkit"
	"github.com/lqrfit/lqrfit/lti"
	"github.com/lqrfit/lqrfit/riccati"
)

// sweepWeights solves for Q against R from 1e-4 to 1e8, by Solve and by Track
// from both a warm and a cold start. All must agree with twofold precision.
func sweepWeights(t *testing.T, a, b *dense.Matrix) {
	t.Helper()
	if err := riccati.Stabilizable(t.Context(), a.Dense(), b.Dense()); err != nil {
		t.Error(err)
	}
	warm, reference := dare.NewSolver(a, b), dare.NewSolver(a, b)
	for q := 1e-4; q < 2e8; q *= 10 {
		c := dare.Cost{Q: dense.Identity(b.Rows).Scale(q), R: dense.Identity(b.Cols)}
		s, err := riccati.Solve(t.Context(), a.Dense(), b.Dense(), riccati.Cost{Q: c.Q.Dense(), R: c.R.Dense()})
		if err != nil {
			t.Errorf("q = %g: %v", q, err)
			continue
		}
		reference.SetGain(dense.From(s.K))
		if !reference.SolveTwofold(t.Context(), c) {
			t.Errorf("q = %g: no solution in twofold precision", q)
		} else if e := RelativeError(s.K, reference.K.Dense()); e > 1e-6 {
			t.Errorf("q = %g: Solve is off by %g", q, e)
		}
		for name, solver := range map[string]*dare.Solver{"warm": warm, "cold": dare.NewSolver(a, b)} {
			if !solver.Track(t.Context(), c) {
				t.Errorf("q = %g: a %s Track failed", q, name)
			} else if e := RelativeError(solver.K.Dense(), s.K); e > 1e-5 {
				t.Errorf("q = %g: a %s Track is off by %g", q, name, e)
			}
		}
	}
}

// One input must cancel two poles in the thousands, so P spans over sixteen digits.
func TestLargePolesAtAnyWeight(t *testing.T) {
	for _, pole := range []float64{1e2, 1e3, 2e4} {
		t.Run(fmt.Sprint(pole), func(t *testing.T) {
			a, b := LargePoles(pole)
			sweepWeights(t, dense.From(a), dense.From(b))
		})
	}
}

// With Q = 0 the optimal loop keeps the stable poles and mirrors the others, so
// its characteristic polynomial is known however large they are.
func TestLargePolesAreMirrored(t *testing.T) {
	poles := []float64{2e4, -3e4, 0.5}
	s := Must(riccati.Solve(t.Context(), Diagonal(poles...), Rows{{1}, {1}, {1}}.Dense(), riccati.Cost{Q: Diagonal(0, 0, 0), R: Diagonal(1)}))
	for i, pole := range poles {
		want := -(pole - 1/poles[0]) * (pole - 1/poles[1]) * (pole - poles[2])
		for _, other := range slices.Delete(slices.Clone(poles), i, i+1) {
			want /= pole - other
		}
		if got := s.K.At(0, i); math.Abs(got-want) > 1e-15*(1+math.Abs(want)) {
			t.Errorf("entry %d is %v, want %v", i, got, want)
		}
	}
}

func TestRealPlantsAtAnyWeight(t *testing.T) {
	root := NeedShared(t)
	for _, path := range slices.Concat(Must(filepath.Glob(filepath.Join(root, "plants", "*.json"))), Must(filepath.Glob(filepath.Join(root, "reported", "*.json")))) {
		t.Run(filepath.Base(path), func(t *testing.T) {
			p := Records[struct {
				A, B, Ac, Bc Rows
				Dt           float64
			}](t, path)[0]
			a, b := p.A.Dense(), p.B.Dense()
			if a == nil {
				a, b = Must(lti.NewContinuous(p.Ac.Dense(), p.Bc.Dense(), p.Dt)).At(0)
			}
			sweepWeights(t, dense.From(a), dense.From(b))
		})
	}
}
