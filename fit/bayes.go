package fit

import (
	"cmp"
	"context"
	"fmt"
	"slices"

	"github.com/lqrfit/lqrfit/internal/parallel"
	"github.com/lqrfit/lqrfit/internal/valid"
)

// BayesSettings control [Bayes]. Nil or the zero value needs no tuning.
type BayesSettings struct {
	// Mode returns the policy of the most probable cost. It is several times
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
func Bayes(ctx context.Context, p Problem, settings *BayesSettings) (*Result, error) {
	s := *cmp.Or(settings, &BayesSettings{})
	if err := s.check(p); err != nil {
		return nil, err
	}
	s.Progress, p.Ridge = serialized(s.Progress), cmp.Or(p.Ridge, &Ridge{})
	md, err := newModel(ctx, p)
	if err != nil {
		return nil, err
	}
	if err := cmp.Or(md.checkBayesian(p), md.stabilizable(ctx)); err != nil {
		return nil, err
	}
	post := newPosterior(ctx, md, s)
	sampled, err := post.sample(ctx, s)
	if err != nil {
		return nil, err
	}
	late := outOfTime(s.BestEffort, ctx.Err())
	ctx = finishing(ctx, s.BestEffort)
	var draws []*draw
	for _, c := range sampled {
		draws = append(draws, c.draws...)
	}
	best, err := post.certifyMean(ctx, draws)
	if err != nil {
		return nil, err
	}
	best.Backend, best.Stop = BuiltIn, Converged
	if len(sampled) > 1 {
		best.Uncertainty = post.uncertainty(ctx, draws, len(sampled), best)
	}
	if doubt := post.doubt(sampled); doubt != "" {
		best.Stop, best.Warnings = IterationLimit, []Warning{{NotConverged, doubt}}
	}
	if late {
		best.Stop = Deadline
		return &best.Result, nil
	}
	plain, _, err := md.plainGains(ctx, BuiltIn)
	if err != nil {
		return nil, err
	}
	md.compareWithPlain(best, plain)
	return &best.Result, nil
}

// sample returns the chains, or else the mode as a chain of one draw.
func (p *posterior) sample(ctx context.Context, s BayesSettings) ([]chainResult, error) {
	mode, err := p.findMode(ctx, s)
	if err != nil {
		return nil, err
	}
	var chains []chainResult
	if !s.Mode {
		chains, err = parallel.Map(cmp.Or(s.Chains, defaultChains), s.Workers, func(i int) (chainResult, error) { return p.runChain(ctx, mode, i, s) })
		if err != nil && !outOfTime(s.BestEffort, err) {
			return nil, err
		}
	}
	if chains = slices.DeleteFunc(chains, func(c chainResult) bool { return c.draws == nil }); len(chains) >= minChains {
		return chains, nil
	}
	return []chainResult{{draws: []*draw{mode.draw}, converged: mode.converged}}, nil
}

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

func (md *model) checkBayesian(p Problem) error {
	_, huber := md.loss.(Huber)
	for _, option := range []struct {
		name  string
		given bool
	}{
		{"a horizon", md.finite()},
		{fmt.Sprintf("the loss %T", md.loss), !md.squareLoss() && !huber},
		{"weighting the inputs", p.InputWeights != nil},
		{"a lasso", md.lasso > 0},
		{"a custom regulariser", md.custom != nil},
		{"bounding K", md.bounded},
		{"a cross term", md.form.crossTerm},
		{"a weight on the guess", p.Cost.Guess != nil && p.Cost.Guess.Weight != 0},
	} {
		if option.given {
			return unsupported(option.name, "the Bayesian method")
		}
	}
	return nil
}
