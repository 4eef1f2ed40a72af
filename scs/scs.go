// Package scs solves conic problems with SCS, the splitting conic solver of
// O'Donoghue, Chu, Parikh and Boyd. As a first-order method it takes a quadratic
// objective directly and starts well from a nearby solution, but is slow to
// reach high accuracy.
//
// It needs cgo, the build tag scs and the library, which "make native" builds.
// Without them it compiles, and returns [conic.ErrUnavailable].
//
// The package is safe inside a long-running program. It prints nothing, touches
// no signal, and never hands SCS input on which it would crash or hang. Separate
// solves run in parallel.
package scs

import (
	"cmp"
	"context"
	"errors"
	"runtime"

	"github.com/lqrfit/lqrfit/conic"
	"github.com/lqrfit/lqrfit/internal/certificate"
	"github.com/lqrfit/lqrfit/internal/native"
	"github.com/lqrfit/lqrfit/internal/sparse"
	"github.com/lqrfit/lqrfit/internal/valid"
)

// ErrClosed is returned by the methods of a closed Workspace.
var ErrClosed = errors.New("scs: the workspace is closed")

// Settings control a solve. Nil means the defaults.
type Settings struct {
	// Tolerance bounds the absolute and relative residuals and duality gap.
	// Zero means 1e-7: at SCS's own 1e-4, a "solved" objective can be far off.
	Tolerance float64
	// MaxIterations bounds each solve. Zero means 100,000.
	MaxIterations int
}

// Solve solves p from a cold start. See [Workspace.Solve].
func Solve(ctx context.Context, p *conic.Problem, settings *Settings) (*conic.Solution, error) {
	w, err := New(ctx, p, settings)
	if err != nil {
		return nil, err
	}
	defer w.Close()
	return w.Solve(ctx, nil)
}

// Workspace holds a factored problem, for solving with several B and C. Its
// methods may be called concurrently, and take turns.
type Workspace struct {
	turn    native.Gate
	handle  handle // nil once closed
	cleanup runtime.Cleanup

	problem  *conic.Problem // a copy, against which solutions are checked
	settings Settings
}

// New copies and factors p. Close the workspace to free its memory at once,
// rather than when the garbage collector finds it.
func New(ctx context.Context, p *conic.Problem, settings *Settings) (*Workspace, error) {
	s := *cmp.Or(settings, &Settings{})
	err := cmp.Or(p.Validate(), valid.NonNegative("Tolerance", s.Tolerance), valid.NonNegative("MaxIterations", s.MaxIterations))
	if err != nil {
		return nil, err
	}
	s.Tolerance, s.MaxIterations = cmp.Or(s.Tolerance, 1e-7), min(cmp.Or(s.MaxIterations, 100_000), 1<<30)
	h, err := s.factor(ctx, p)
	if err != nil {
		return nil, err
	}
	w := &Workspace{turn: make(native.Gate, 1), handle: h, problem: sparse.Clone(p), settings: s}
	w.cleanup = runtime.AddCleanup(w, handle.close, h)
	return w, nil
}

func (s Settings) factor(ctx context.Context, p *conic.Problem) (handle, error) {
	if err := native.Calls().Enter(ctx); err != nil {
		return nil, err
	}
	defer native.Calls().Leave()
	return open(p, s)
}

// solve is a [certificate.Solve] with the tolerance of s.
func (s Settings) solve(ctx context.Context, p *conic.Problem, maxIterations int) (*conic.Solution, error) {
	s.MaxIterations = maxIterations
	h, err := s.factor(ctx, p)
	if err != nil {
		return nil, err
	}
	defer h.close()
	return run(ctx, h, p, nil)
}

// with runs work in this workspace's turn.
func (w *Workspace) with(ctx context.Context, work func() error) error {
	if w == nil || w.turn == nil {
		return ErrClosed
	}
	if err := w.turn.Enter(ctx); err != nil {
		return err
	}
	defer runtime.KeepAlive(w)
	defer w.turn.Leave()
	if w.handle == nil {
		return ErrClosed
	}
	return work()
}

// Update replaces the problem's B and C, keeping its factorisation. A nil slice
// stays as it was.
func (w *Workspace) Update(b, c []float64) error {
	return w.with(context.Background(), func() (err error) {
		if b != nil {
			err = valid.Vector("B", b, len(w.problem.B))
		}
		if c != nil && err == nil {
			err = valid.Vector("C", c, len(w.problem.C))
		}
		if err != nil {
			return err
		}
		copy(w.problem.B, b)
		copy(w.problem.C, c)
		return w.handle.update(b, c)
	})
}

// Solve solves the problem, from the X, Y and S of start unless that is nil.
//
// An error means bad input or an ended context, which is noticed within 25
// iterations. Otherwise the solution's Status says what its certificate proves,
// and its Code is what SCS claimed. What SCS calls "solved (inaccurate)" is only
// the point where it ran out of iterations, so here it is [conic.IterationLimit].
func (w *Workspace) Solve(ctx context.Context, start *conic.Solution) (*conic.Solution, error) {
	var s *conic.Solution
	err := w.with(ctx, func() (err error) {
		if s, err = run(ctx, w.handle, w.problem, start); err != nil {
			return err
		}
		return certificate.New(w.problem, w.settings.Tolerance).Settle(ctx, s, w.settings.MaxIterations, w.settings.solve)
	})
	if err != nil {
		return nil, err
	}
	return s, nil
}

// run calls SCS on p, which h holds, and takes its word for the status.
func run(ctx context.Context, h handle, p *conic.Problem, start *conic.Solution) (*conic.Solution, error) {
	n, m := len(p.C), len(p.B)
	s := &conic.Solution{X: make([]float64, n), Y: make([]float64, m), S: make([]float64, m)}
	if start != nil {
		if err := cmp.Or(valid.Vector("X", start.X, n), valid.Vector("Y", start.Y, m), valid.Vector("S", start.S, m)); err != nil {
			return nil, err
		}
		copy(s.X, start.X)
		copy(s.Y, start.Y)
		copy(s.S, start.S)
	}
	if err := native.Calls().Enter(ctx); err != nil {
		return nil, err
	}
	defer native.Calls().Leave()
	h.solve(ctx, s, start != nil)
	s.Status, s.Objective, s.DualObjective = status(s.Code), s.Objective+p.Offset, s.DualObjective+p.Offset
	return s, ctx.Err()
}

// Close frees the workspace, after any solve in progress. It may be repeated.
func (w *Workspace) Close() {
	_ = w.with(context.Background(), func() error { // fails only if closed
		w.cleanup.Stop()
		w.handle.close()
		w.handle = nil
		return nil
	})
}

// handle is a workspace in C.
type handle interface {
	update(b, c []float64) error
	// solve reads a warm start from s, and writes all of s but its Status.
	solve(ctx context.Context, s *conic.Solution, warm bool)
	close()
}

func status(code int) conic.Status {
	switch code {
	case 1:
		return conic.Solved
	case -1:
		return conic.Unbounded
	case -2:
		return conic.Infeasible
	case 2, -6, -7:
		return conic.IterationLimit
	}
	return conic.Failed
}
