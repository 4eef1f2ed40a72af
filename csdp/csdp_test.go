//go:build csdp && cgo && linux

package csdp

import (
	"bytes"
	"context"
	"errors"
	"math"
	"os"
	"testing"
	"time"

	"github.com/lqrfit/lqrfit/conic"
	"github.com/lqrfit/lqrfit/internal/conformance"
	. "github.com/lqrfit/lqrfit/internal/testkit"
)

func solve(ctx context.Context, p *conic.Problem, maxIterations int) (*conic.Solution, error) {
	return Solve(ctx, p, &Settings{MaxIterations: maxIterations})
}

func TestConformance(t *testing.T) { conformance.Run(t, solve) }
func TestSecondOrder(t *testing.T) { conformance.RunSecondOrder(t, solve) }
func TestSDPLIB(t *testing.T)      { conformance.RunSDPLIB(t, solve) }
func TestConcurrent(t *testing.T)  { conformance.RunConcurrent(t, solve) }

func TestInHost(t *testing.T) {
	conformance.RunInHost(t, solve, func(ctx context.Context, p *conic.Problem) (err error) {
		for err == nil {
			_, err = Solve(ctx, p, &Settings{Tolerance: 1e-300})
		}
		return err
	})
}

func TestHookStopsCSDP(t *testing.T) {
	p, _ := conformance.Planted(Rand(1), 120, 0, conic.Cones{PSD: []int{60}})
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if out := Must(run(ctx, Must(newInequality(p)), Settings{Tolerance: 1e-300, MaxIterations: 100})); out.code != 10 {
		t.Errorf("code %d after %d iterations, want 10", out.code, out.iterations)
	}
}

func TestCancelWhileWaitingForTurn(t *testing.T) {
	turn <- struct{}{}
	defer turn.Leave()
	ctx, cancel := context.WithTimeout(t.Context(), 10*time.Millisecond)
	defer cancel()
	p, _ := conformance.Planted(Rand(1), 2, 0, conic.Cones{PSD: []int{3}})
	if _, err := Solve(ctx, p, nil); !errors.Is(err, context.DeadlineExceeded) {
		t.Errorf("got %v", err)
	}
}

func TestRefusals(t *testing.T) {
	p, _ := conformance.Planted(Rand(1), 2, 0, conic.Cones{PSD: []int{3}})
	var input *conic.InputError
	if _, err := Solve(t.Context(), p, &Settings{Tolerance: math.NaN()}); !errors.As(err, &input) {
		t.Errorf("NaN tolerance: %v", err)
	}
	p.P = conformance.Sparse(Diagonal(1, -1))
	if _, err := Solve(t.Context(), p, nil); !errors.As(err, &input) {
		t.Errorf("indefinite P: %v", err)
	}
}

// With no entry at all, CSDP would exit.
func TestEmptyConstraints(t *testing.T) {
	p := &conic.Problem{C: []float64{0}, A: Must(conic.NewMatrix(3, 1, nil)), B: []float64{1, 0, 1}, Cones: conic.Cones{PSD: []int{2}}}
	conformance.Verify(t, p, Must(Solve(t.Context(), p, nil)), conic.Solved, 1e-6)
}

func TestWideEntries(t *testing.T) {
	conformance.RunWide(t, solve, map[conic.Status]int{conic.Solved: 525, conic.Infeasible: 150, conic.Unbounded: 130})
}

// Whether a shared CSDP calls our hooks depends on how it was linked.
func TestLinkedStatically(t *testing.T) {
	if bytes.Contains(Must(os.ReadFile("/proc/self/maps")), []byte("libsdp.so")) {
		t.Error("the shared library is loaded")
	}
}

func TestIterationsAreCSDPs(t *testing.T) {
	p, _ := conformance.Planted(Rand(1), 10, 0, conic.Cones{PSD: []int{8}})
	needed := Must(solve(t.Context(), p, 0)).Iterations
	for limit := 1; limit <= needed+1; limit++ {
		s := Must(solve(t.Context(), p, limit))
		if s.Iterations != min(limit, needed) || limit < needed && s.Status == conic.Solved || limit > needed && s.Status != conic.Solved {
			t.Errorf("limit %d of the %d needed: %v after %d", limit, needed, s.Status, s.Iterations)
		}
	}
}
