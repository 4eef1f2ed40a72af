package fit

import (
	"cmp"
	"context"
	"errors"
	"sync"

	"github.com/lqrfit/lqrfit/internal/valid"
)

// Settings control [Kalman]. Nil or the zero value is the preset to trust: it
// ignores the units, and descends to the most probable cost from several starts.
// Up to 16 states and inputs, some of those come from ADMM. To set Rho, Iterations,
// Tolerance or Starts asks for all of ADMM's starts, up to 36 states and inputs.
type Settings struct {
	// Paper selects the published recipe instead: ADMM in the units given, for
	// all its iterations, and then one Riccati solve.
	Paper bool

	// Rho is ADMM's penalty parameter. Zero means 1.
	Rho float64
	// Iterations bounds each start. Zero means 50 with Paper, else 20.
	Iterations int
	// Tolerance ends a start once K moves less than this in an iteration, in
	// the Frobenius norm. Zero means never with Paper, and otherwise once K
	// moves by less than a thousandth of itself.
	Tolerance float64
	// Starts counts ADMM's starts, of which the first is from zero. Zero means 6 with
	// Paper, and otherwise 2, with 4 more if the answer is in doubt.
	// For a plant too large for ADMM, it counts random starts of the descent.
	Starts int
	// Seed selects the random starts.
	Seed uint64

	// Warm, if not nil, is an earlier result for the same plant. Its cost then
	// takes the place of the further starts, which is several times faster, unless the
	// data are left unexplained. It does not combine with Paper.
	Warm *Result
	// BestEffort makes the context's deadline return the best policy verified so
	// far, with Stop set to Deadline. It has no Warnings, since there was no time to
	// hold it against the data. If there is none yet, and on cancellation, the
	// context's error is returned as usual.
	BestEffort bool

	// Backend solves the convex subproblems. Empty means the first of [Backends].
	Backend Backend
	// Workers bounds the goroutines in use. Zero means GOMAXPROCS.
	Workers int
	// Progress, if not nil, is called as the fit advances: from several
	// goroutines, but by one at a time.
	Progress func(Progress)
}

// Progress is the state of one line of work.
type Progress struct {
	Phase     Phase
	Start     int // which start or chain, from 0
	Starts    int // how many this phase has
	Iteration int // from 1
	// Objective is that of the current iterate, which is not yet certified.
	Objective float64
	// Violation is the norm of the Kalman constraint's residual, during ADMM.
	Violation float64
}

const maxStarts = 10_000

// resolved returns the settings with their defaults filled in.
func (s *Settings) resolved() (out Settings, err error) {
	if s != nil {
		out = *s
	}
	err = cmp.Or(
		valid.NonNegative("Rho", out.Rho), valid.NonNegative("Iterations", out.Iterations),
		valid.NonNegative("Tolerance", out.Tolerance), valid.NonNegative("Starts", out.Starts),
		valid.NonNegative("Workers", out.Workers),
	)
	if err != nil {
		return out, err
	}
	if out.Starts > maxStarts {
		return out, valid.Errorf("Starts", "is %d, but must be at most %d", out.Starts, maxStarts)
	}
	if out.Paper && out.Warm != nil {
		return out, unsupported("a warm start", "the paper's recipe")
	}
	if out.Paper {
		out.Iterations = cmp.Or(out.Iterations, 50)
	}
	out.Rho, out.Iterations, out.Starts = cmp.Or(out.Rho, 1), cmp.Or(out.Iterations, 20), cmp.Or(out.Starts, 6)
	out.Progress = serialized(out.Progress)
	out.Backend, err = out.Backend.resolved()
	return out, err
}

func (s *Settings) tunesADMM() bool { return s.Rho != 0 || s.Iterations != 0 || s.Tolerance != 0 }

// outOfTime reports whether err is a deadline that best effort should absorb.
func outOfTime(bestEffort bool, err error) bool {
	return bestEffort && errors.Is(err, context.DeadlineExceeded)
}

// finishing returns the context in which to verify work that is already done.
// Under best effort that outlives the deadline, by one Riccati solve.
func finishing(ctx context.Context, bestEffort bool) context.Context {
	if bestEffort && !errors.Is(ctx.Err(), context.Canceled) {
		return context.WithoutCancel(ctx)
	}
	return ctx
}

func serialized(report func(Progress)) func(Progress) {
	if report == nil {
		return nil
	}
	var mu sync.Mutex
	return func(p Progress) {
		mu.Lock()
		defer mu.Unlock()
		report(p)
	}
}

// following returns a callback that reports the work of one phase, or nil if
// nobody is listening.
func following(report func(Progress), phase Phase, starts int) func(start, iteration int, objective float64) {
	if report == nil {
		return nil
	}
	return func(start, iteration int, objective float64) {
		report(Progress{Phase: phase, Start: start, Starts: starts, Iteration: iteration, Objective: objective})
	}
}
