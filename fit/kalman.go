package fit

import (
	"cmp"
	"context"
	"errors"
	"fmt"

	"github.com/lqrfit/lqrfit/fit/internal/admm"
	"github.com/lqrfit/lqrfit/fit/internal/certify"
	"github.com/lqrfit/lqrfit/fit/internal/descent"
	"github.com/lqrfit/lqrfit/fit/internal/model"
	"github.com/lqrfit/lqrfit/fit/internal/regress"
	"github.com/lqrfit/lqrfit/internal/dense"
	"github.com/lqrfit/lqrfit/internal/winner"
	"github.com/lqrfit/lqrfit/lti"
	"github.com/lqrfit/lqrfit/riccati"
)

// maxADMMSize bounds states plus inputs, since a step of ADMM costs O(n⁶).
const maxADMMSize = 36

// Kalman fits a gain that is LQR-optimal for some cost. With Settings.Paper it
// seeks the least objective among those, which is problem (8) of the paper. By
// default it also has a prior on the cost, which settles what the demonstrations
// leave open and yields where they are clear. The result is then a regularised
// estimate: the most probable cost that a search from several starts can find.
//
// If the error is nil, the policy is the optimal policy of the cost in the
// result, within any bounds and demands, and stable unless it has a horizon: all this has
// been checked. The paper's recipe refuses a plant with more than 36 states and
// inputs together. The default takes any size, and its time then grows as n³.
func Kalman(ctx context.Context, p Problem, settings *Settings) (*Result, error) {
	s, err := settings.resolved()
	if err != nil {
		return nil, err
	}
	given, checkSize := *cmp.Or(settings, &Settings{}), checkScheduleSize
	if s.Paper || given.tunesADMM() {
		checkSize = checkADMMSize
	}
	if err := checkSize(p.Plant); err != nil {
		return nil, err
	}
	md, err := p.model(ctx)
	if err != nil {
		return nil, err
	}
	if s.Paper && md.Demands.Any() {
		return nil, unsupported("a demand for robustness", "the paper's recipe")
	}
	if err := stabilizable(ctx, md); err != nil {
		return nil, err
	}

	search := &search{md: md, given: given, settings: s, phases: new(phaseSet)}
	if !s.Paper {
		search.md = p.withoutDefaultPulls(md)
	}
	best, err := search.run(ctx)
	if err != nil {
		// Work that was cut short says nothing about whether a policy exists.
		return nil, cmp.Or(ctx.Err(), err)
	}

	r, err := newResult(md, best.proof)
	if err != nil {
		return nil, err
	}
	winner.Announce(ctx, best.origin...)
	r.Objective, r.Stop, r.Backend = objective(md, best.proof.Estimate), Stop(best.stop), s.Backend
	r.Iterations, r.Descended, r.Phases = best.iterations, best.mode != nil, search.phases.list()
	r.Warnings, r.Unexcited = best.findings.warnings, best.findings.unexcited
	if outOfTime(s.BestEffort, ctx.Err()) {
		r.Stop, r.Warnings = Deadline, nil
	}
	return r, nil
}

func checkADMMSize(plant *lti.Plant) error {
	n, m := plant.Dims()
	if n+m > maxADMMSize {
		return fmt.Errorf("%w: ADMM takes %d states and inputs together, and this plant has %d; the default method takes more, if no setting is for ADMM", ErrTooLarge, maxADMMSize, n+m)
	}
	return admm.CheckSize(max(n, 1), m, plant.Horizon())
}

// checkScheduleSize refuses a horizon over which the descents would not fit in memory.
func checkScheduleSize(plant *lti.Plant) error {
	const maxEntries = 20_000_000 // of the information on the gains, which up to five descents each hold
	n, m := plant.Dims()
	if longest := max(1, maxEntries/max(1, m*n*n)); plant.Horizon() > longest {
		return fmt.Errorf("%w: with %d states and %d inputs, a fit takes a horizon of %d at most", ErrTooLarge, n, m, longest)
	}
	return nil
}

// run fits without the demands for robustness, and then meets them.
func (s *search) run(ctx context.Context) (best *candidate, err error) {
	if s.regression, err = regress.Regress(ctx, s.md, s.settings.Backend.solver()); err != nil {
		return nil, err
	}
	if !s.md.Demands.Any() {
		return s.unconstrained(ctx)
	}
	free, without := *s, *s.md
	free.md, without.Demands = &without, model.Demands{}
	if best, err = free.unconstrained(ctx); err != nil {
		return nil, err
	}
	return s.comply(ctx, best, descent.NewPrior(ctx, s.md, s.regression, nil, nil))
}

// unconstrained follows the chosen recipe, unless the plain fit settles the matter.
// It keeps to the bounds, but knows nothing of the demands.
func (s *search) unconstrained(ctx context.Context) (*candidate, error) {
	if s.md.Form.CrossTerm {
		if proof, err := certify.Stabilizing(ctx, s.md, s.regression.Gains); err == nil {
			c := &candidate{proof: proof, stop: model.Converged}
			if !s.settings.Paper {
				c.findings = diagnoseRegression(finishing(ctx, s.settings.BestEffort), s.md, s.regression)
			}
			return c, nil
		}
	}
	if s.settings.Paper {
		return s.byPaper(ctx)
	}
	return s.byDefault(ctx)
}

// withoutDefaultPulls drops a ridge and a pull towards a guess whose weights the
// user did not choose. The prior takes their place, and unlike them it yields to
// clear data.
func (p Problem) withoutDefaultPulls(md *model.Model) *model.Model {
	out := *md
	if p.Ridge == nil {
		out.Regularizers.Ridge = dense.New(md.M, md.N)
	}
	if p.Cost.Guess != nil && p.Cost.Guess.Weight == 0 {
		out.Form.Pull = nil
	}
	return &out
}

func stabilizable(ctx context.Context, md *model.Model) error {
	if md.Finite() {
		return nil
	}
	a, b := md.Plant.At(0)
	err := riccati.Stabilizable(ctx, a, b)
	if errors.Is(err, riccati.ErrNoSolution) {
		return fmt.Errorf("%w: %w", ErrNoPolicy, err)
	}
	return err
}
