//go:build scs && cgo && linux

package scs_test

import (
	"context"
	"errors"
	"math"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/lqrfit/lqrfit/conic"
	"github.com/lqrfit/lqrfit/internal/conformance"
	. "github.com/lqrfit/lqrfit/internal/testkit"
	"github.com/lqrfit/lqrfit/scs"
)

func solve(ctx context.Context, p *conic.Problem, maxIterations int) (*conic.Solution, error) {
	return scs.Solve(ctx, p, &scs.Settings{MaxIterations: maxIterations})
}

func TestConformance(t *testing.T) { conformance.Run(t, solve) }
func TestSecondOrder(t *testing.T) { conformance.RunSecondOrder(t, solve) }
func TestSDPLIB(t *testing.T)      { conformance.RunSDPLIB(t, solve, "control1", "control2", "hinf1") }
func TestConcurrent(t *testing.T)  { conformance.RunConcurrent(t, solve) }

func TestInHost(t *testing.T) {
	conformance.RunInHost(t, solve, func(ctx context.Context, p *conic.Problem) error {
		_, err := scs.Solve(ctx, p, &scs.Settings{Tolerance: 1e-300, MaxIterations: math.MaxInt32})
		return err
	})
}

func TestWorkspace(t *testing.T) {
	p, _ := conformance.Planted(Rand(1), 8, 8, conic.Cones{NonNegative: 3, PSD: []int{5}})
	w := Must(scs.New(t.Context(), p, nil))
	cold := Must(w.Solve(t.Context(), nil))
	if warm := Must(w.Solve(t.Context(), cold)); warm.Iterations >= cold.Iterations {
		t.Errorf("%d iterations warm, %d cold", warm.Iterations, cold.Iterations)
	}

	floats.Scale(2, p.B)
	floats.AddConst(1, p.C)
	if err := errors.Join(w.Update(p.B, nil), w.Update(nil, p.C)); err != nil {
		t.Fatal(err)
	}
	conformance.Verify(t, p, Must(w.Solve(t.Context(), cold)), conic.Solved, 1e-5)

	// The first would crash SCS, and the second hang it.
	_, partial := w.Solve(t.Context(), &conic.Solution{X: cold.X})
	p.C[0] = math.NaN()
	for _, err := range []error{partial, w.Update(nil, p.C), w.Update(p.C, nil)} {
		if input := new(conic.InputError); !errors.As(err, &input) {
			t.Errorf("got %v, want an InputError", err)
		}
	}

	w.Close()
	w.Close()
	if _, err := w.Solve(t.Context(), nil); !errors.Is(err, scs.ErrClosed) {
		t.Errorf("after Close: %v", err)
	}
}

func TestWideEntries(t *testing.T) {
	conformance.RunWide(t, solve, map[conic.Status]int{conic.Solved: 540, conic.Infeasible: 145, conic.Unbounded: 110})
}
