package fit

import (
	"cmp"
	"context"
	"fmt"

	"github.com/lqrfit/lqrfit/fit/internal/bayes"
	"github.com/lqrfit/lqrfit/fit/internal/certify"
	"github.com/lqrfit/lqrfit/fit/internal/descent"
	"github.com/lqrfit/lqrfit/fit/internal/model"
	"github.com/lqrfit/lqrfit/internal/parallel"
	"github.com/lqrfit/lqrfit/internal/valid"
	"github.com/lqrfit/lqrfit/internal/winner"
)

// BayesSettings control [Bayes]. Nil or the zero value needs no tuning.
type BayesSettings struct {
	// Mode returns the policy of the most probable cost. It is many times
	// faster than the posterior mean, a little worse, and has no error bars.
	Mode bool

	// TypicalState (n) and TypicalInput (m) are the sizes at which each state
	// and input starts to matter. Nil means as the demonstrations suggest. Give
	// them when those are few, or far smaller than in service.
	TypicalState, TypicalInput []float64

	// Chains counts the sampler's independent chains, at least 4. Zero means 16.
	Chains int
	// Seed selects the draws.
	Seed uint64

	// Warm, if not nil, is an earlier result of Bayes for the same plant, with the same
	// Seed. Its chains then go on from where they ended, which is several times faster.
	// A chain that the new demonstrations leave far behind starts afresh, and so do all
	// if the result has been through JSON, which does not keep them.
	Warm *Result

	// BestEffort makes the context's deadline return the policy of the chains
	// finished so far, or else of the mode, with Stop set to Deadline. Before the
	// mode is found, and on cancellation, the context's error is returned as usual.
	BestEffort bool

	// Workers bounds the goroutines in use. Zero means GOMAXPROCS.
	Workers int
	// Progress, if not nil, is called as in [Settings].
	Progress func(Progress)
}

const (
	minChains     = 4
	defaultChains = 16
	maxChains     = 10_000
)

// Bayes puts a prior on the cost (Q, R), and returns the policy with the lowest
// posterior expected cost. That is the LQR gain of the posterior mean cost, so
// it has the same certificate as a policy from [Kalman]. It solves no SDP, and
// its time grows as n³.
//
// The noise level of each input is inferred, and the result does not depend on
// the units. A Huber loss selects a heavy-tailed likelihood, whatever its M. A
// nil Ridge means none, and a Guess centres the prior.
//
// If that policy misses the bounds or the demands for robustness, the result is that
// of the most probable cost that meets them. The intervals remain the expert's.
func Bayes(ctx context.Context, p Problem, settings *BayesSettings) (*Result, error) {
	s := *cmp.Or(settings, &BayesSettings{})
	if err := s.check(p); err != nil {
		return nil, err
	}
	s.Progress, p.Ridge = serialized(s.Progress), cmp.Or(p.Ridge, &Ridge{})
	md, err := p.model(ctx)
	if err != nil {
		return nil, err
	}
	if err := p.checkBayesian(md); err != nil {
		return nil, err
	}

	// The constraints are on the policy, and say nothing of the expert.
	free := *md
	free.Bounds, free.Demands = model.Unbounded(md.M, md.N), model.Demands{}
	var posterior *bayes.Posterior
	err = parallel.Do(ctx, s.Workers,
		func(ctx context.Context) error { return stabilizable(ctx, md) },
		func(ctx context.Context) (err error) {
			posterior, err = bayes.NewPosterior(ctx, &free, s.TypicalState, s.TypicalInput)
			return err
		})
	if err != nil {
		return nil, err
	}
	phases := new(phaseSet)
	phases.begin(PhaseMode)
	mode := posterior.Mode(ctx, s.Workers, following(s.Progress, PhaseMode, bayes.ModeStarts))
	if mode == nil || ctx.Err() != nil {
		return nil, cmp.Or(ctx.Err(), errIllConditioned)
	}
	sample, err := s.sample(ctx, posterior, mode)
	if err != nil {
		return nil, err
	}
	estimate := posterior.InUserTerms(mode.Estimate)
	if sample != nil {
		phases.begin(PhaseSampling)
		estimate = posterior.Mean(sample)
	}
	late := outOfTime(s.BestEffort, ctx.Err())
	finish := finishing(ctx, s.BestEffort)
	best := &candidate{stop: mode.Stop, origin: []winner.Start{{Phase: string(PhaseMode), Number: mode.Start, Among: mode.Among}}}
	err = parallel.Do(finish, s.Workers,
		func(ctx context.Context) (err error) {
			best.proof, err = certify.Near(ctx, &free, estimate, descentMargin)
			return err
		},
		func(ctx context.Context) error {
			best.findings = diagnose(ctx, posterior.Model, posterior.Prior, mode)
			return nil
		})
	if err != nil {
		return nil, err
	}
	expert := best.proof.Estimate.Gains
	if md.Bounds.Any || md.Demands.Any() {
		if best, err = s.comply(ctx, md, best, phases); err != nil {
			return nil, cmp.Or(ctx.Err(), err)
		}
		late = outOfTime(s.BestEffort, ctx.Err())
	}

	r, err := newResult(md, best.proof)
	if err != nil {
		return nil, err
	}
	winner.Announce(ctx, best.origin...)
	r.Backend, r.Stop, r.Warnings, r.Unexcited = BuiltIn, Stop(best.stop), best.findings.warnings, best.findings.unexcited
	r.Phases = phases.list()
	if sample != nil {
		r.chains = sample.Bookmarks(s.bookmarks())
		r.Uncertainty = (*Uncertainty)(posterior.Uncertainty(finish, sample, expert, best.proof.Estimate.Gains))
		if doubt := sample.Doubt(md.M, md.N); doubt != "" {
			r.Stop, r.Warnings = IterationLimit, append(r.Warnings, Warning{NotConverged, doubt})
		}
	}
	if late {
		r.Stop = Deadline
	}
	return r, nil
}

// comply is the step of that name for the likelihood and the prior of Bayes.
func (s BayesSettings) comply(ctx context.Context, md *model.Model, free *candidate, phases *phaseSet) (*candidate, error) {
	posterior, err := bayes.NewExactPosterior(finishing(ctx, s.BestEffort), md, s.TypicalState, s.TypicalInput)
	if err != nil {
		return nil, err
	}
	settings := Settings{Seed: s.Seed, BestEffort: s.BestEffort, Workers: s.Workers, Progress: s.Progress}
	return (&search{md: posterior.Model, settings: settings, regression: posterior.Regression, phases: phases}).comply(ctx, free, posterior.Prior)
}

// sample returns the chains, or nil if the mode must serve.
func (s BayesSettings) sample(ctx context.Context, posterior *bayes.Posterior, mode *descent.Mode) (bayes.Sample, error) {
	if s.Mode {
		return nil, nil
	}
	chains := cmp.Or(s.Chains, defaultChains)
	sample, err := posterior.Sample(ctx, mode, bayes.Settings{
		Chains: chains, Workers: s.Workers, Seed: s.Seed, From: s.bookmarks(), Progress: following(s.Progress, PhaseSampling, chains),
	})
	if err != nil && !outOfTime(s.BestEffort, err) {
		return nil, err
	}
	if len(sample) < minChains {
		return nil, nil
	}
	return sample, nil
}

func (s BayesSettings) bookmarks() *bayes.Bookmarks { return cmp.Or(s.Warm, &Result{}).chains }

func (s BayesSettings) check(p Problem) (err error) {
	n, m := p.Plant.Dims()
	if s.TypicalState != nil {
		err = valid.AllPositive("TypicalState", s.TypicalState, n)
	}
	if s.TypicalInput != nil && err == nil {
		err = valid.AllPositive("TypicalInput", s.TypicalInput, m)
	}
	switch {
	case s.Chains != 0 && (s.Chains < minChains || s.Chains > maxChains):
		return valid.Errorf("Chains", "is %d, but must be from %d to %d", s.Chains, minChains, maxChains)
	case s.Chains != 0 && s.Mode:
		return unsupported("a number of chains", "the posterior mode")
	case p.Cost.Guess != nil && (s.TypicalState != nil || s.TypicalInput != nil):
		return unsupported("a guess of the cost", "typical magnitudes")
	}
	return cmp.Or(err, valid.NonNegative("Workers", s.Workers))
}

func (p Problem) checkBayesian(md *model.Model) error {
	for _, option := range []struct {
		name  string
		given bool
	}{
		{"a horizon", md.Finite()},
		{fmt.Sprintf("the loss %T", md.Loss.Function), md.Loss.Kind == model.L1 || md.Loss.Kind == model.Custom},
		{"weighting the inputs", p.InputWeights != nil},
		{"a lasso", md.Regularizers.Lasso > 0},
		{"a custom regulariser", md.Regularizers.Custom != nil},
		{"a weight on the guess", p.Cost.Guess != nil && p.Cost.Guess.Weight != 0},
	} {
		if option.given {
			return unsupported(option.name, "the Bayesian method")
		}
	}
	return nil
}
