package descent

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/lqrfit/lqrfit/fit/internal/model"
	"github.com/lqrfit/lqrfit/fit/internal/regress"
	"github.com/lqrfit/lqrfit/internal/dare"
	"github.com/lqrfit/lqrfit/internal/dense"
)

// How many nats an error as large as the inputs costs at the start of Comply.
const (
	// FromTheData holds on to the data, and lets the demands take over.
	FromTheData = 1000
	// FromTheDemands meets the demands first, and then lets the data in.
	FromTheDemands = 3
)

// Comply returns the most probable cost that it can reach whose gain meets the model's
// bounds and demands, or else the one that comes nearest. It returns nil if the Riccati
// equation fails at the start. Free holds the gains of the fit without the demands.
//
// It is the quadratic penalty method. In turns, it stiffens the penalty until the
// demands are met, and gives the data more weight until they have their own.
func (s *Search) Comply(ctx context.Context, r *regress.Regression, free model.Gains, grip float64) *Mode {
	const maxRounds = 50
	p, md := s.point, s.point.md
	if !p.Solve(ctx) {
		return nil
	}
	e := regress.NewEvidence(md, r, r.Noise)
	c := &compliance{
		search: s, enough: nearEnough, weight: weighting{evidence: e, own: 1, added: md.Count() / (2 * grip)}, width: slack * md.GainScale(r.Gains),
		term: &penalized{demands: newDemands(md, free), bounds: &regress.Trespass{Model: md}, ctx: ctx, gradient: md.NewGains()},
	}
	c.assess()
	c.term.stiffness = 2 * FromTheData / max(c.squares, 1/slack)
	converged := false
	for round, more := 0, true; more && round < maxRounds && ctx.Err() == nil; round++ {
		before := c.worst
		converged = c.descend(ctx)
		c.assess()
		c.settleFor(before)
		more = c.advance()
	}
	if c.met != nil {
		copy(p.X, c.met)
		c.term.data = nil
		s.restore(ctx, c.term, c.term.bounds)
	}
	return s.mode(e, converged)
}

// compliance is the state of Comply.
type compliance struct {
	search *Search
	term   *penalized
	weight weighting
	// exact takes the place of the data's normal approximation once they have their weight.
	exact *regress.Likelihood
	// width is the distance from the bounds that counts as a violation of one.
	width float64

	// enough is the violation at which the search is content.
	enough float64

	worst, squares float64   // of the violations
	met            []float64 // the last point at which the demands were met
}

// nearEnough is a violation that leaves half the slack.
const nearEnough = 0.5

// descend minimises under the present weights, and reports whether it converged.
func (c *compliance) descend(ctx context.Context) bool {
	const (
		// Kinks, where poles or peaks trade places, make the last digits slow and worth little.
		tolerance, level = 0.01, 0.03
		// A pole's violation is rounded within this share of the worst, up to the widest.
		rounding, widest = 0.2, 20
	)
	p, e, term := c.search.point, c.weight.evidence, c.term
	factors := c.weight.factors(p.md)
	term.data, term.bounds.Width = e.Gaussian.Scaled(factors), c.width/math.Sqrt(term.stiffness)
	if c.exact != nil {
		term.data = c.exact
	}
	term.demands.rounding = min(rounding*max(c.worst, nearEnough), widest)
	p.guess = regress.NewLikelihood(p.md, e.Noise.Scaled(factors)).GuessPrecision()
	before := p.Energy(ctx, term, nil, p.X)
	return c.search.minimize(ctx, term, tolerance, false) || p.Energy(ctx, term, nil, p.X) > (1-level)*before
}

// assess measures the violations. If the demands had been met and are now far off,
// it goes back, since there may be no other way there.
func (c *compliance) assess() {
	const astray = 20
	p := c.search.point
	c.worst, c.squares = c.term.measure(p.Gains, c.width)
	if c.worst < 1 {
		c.met = slices.Clone(p.X)
	} else if c.met != nil && c.worst > astray {
		copy(p.X, c.met)
		c.squares = 1
	}
}

// settleFor gives up the rest of the slack if the demands are met, and the violation
// has hardly fallen from what it was before. Pressing on would only spoil the fit.
func (c *compliance) settleFor(before float64) {
	const progress = 0.9
	if c.worst <= c.enough || c.worst >= 1 || before >= 1 || before <= c.enough || c.worst < progress*before {
		return
	}
	c.enough = (1 + c.worst) / 2
	for i := range c.term.demands.plants[1:] {
		c.term.demands.plants[1+i].slack *= 1 - c.enough
	}
}

// advance sets the weights for another round, and reports whether there is to be one.
func (c *compliance) advance() bool {
	const (
		step = 10
		// A violation that holds out against this many nats has no way down.
		hopeless = 1e8
	)
	p, e, violated := c.search.point, c.weight.evidence, c.worst > c.enough
	switch {
	case violated && !(c.term.stiffness*c.squares < hopeless):
		return false
	case violated && c.exact == nil && c.weight.misfit(p.md, p.Gains) > step*decisive(e):
		c.weight.added *= step // the demands lead far from the data
	case violated, c.exact == nil && c.weight.raise(p.md, p.Gains, step):
		c.term.stiffness *= step
	case c.exact == nil && !e.Likelihood.Quadratic():
		c.exact = regress.NewLikelihood(p.md, e.Noise.Scaled(c.weight.factors(p.md)))
	default:
		return c.exact != nil && c.exact.Tighten(p.Gains) > multiplierGap
	}
	return true
}

// measure returns the worst violation at g, and the sum of their squares. An entry of
// the gain counts as one for each width by which it is out of bounds.
func (p *penalized) measure(g model.Gains, width float64) (worst, squares float64) {
	found, worst := p.demands.violations(p.ctx, g[0])
	if math.IsInf(worst, 1) {
		return worst, worst
	}
	squares = 2 * (&regress.Trespass{Model: p.demands.md, Width: width}).Eval(p.gradient, g)
	worst = max(worst, math.Sqrt(squares))
	for _, v := range found {
		squares += v.value * v.value
	}
	return worst, squares
}

// weighting takes each input's noise to have own times its variance, plus added
// times the input's mean square.
type weighting struct {
	evidence   *regress.Evidence
	own, added float64
}

func (w *weighting) factors(md *model.Model) []float64 {
	factors := make([]float64, md.M)
	for i, deviation := range w.evidence.Noise.Deviation {
		ratio := md.Typical.U[i] / deviation
		factors[i] = w.own + w.added*ratio*ratio/md.DesignEffects[i]
	}
	return factors
}

func (w *weighting) misfit(md *model.Model, g model.Gains) float64 {
	return floats.Sum(w.evidence.Gaussian.Scaled(w.factors(md)).Misfit(g, 0))
}

// raise gives the data so many times more weight, and reports whether they called for
// it. As in yield, it ends where they agree with g, or leave the prior no say.
func (w *weighting) raise(md *model.Model, g model.Gains, step float64) bool {
	e, factors := w.evidence, w.factors(md)
	switch {
	case e.Matches(g) || w.misfit(md, g) > decisive(e):
		return false
	case slices.Max(factors) > 2*w.own:
		w.added /= step
	case e.Contradicts(g):
		w.own, w.added = w.own/step, w.added/step
	default:
		return false
	}
	return true
}

// FastStart returns a point whose loop has a spectral radius below the demanded r, or
// nil if it finds none.
//
// The optimal gain for (A/r, B/r) is one. With its P, it is also optimal for (A, B)
// under the cost r²Q + (1 - r²)P and r²R.
func FastStart(ctx context.Context, md *model.Model, prior *Prior) *Point {
	r, p := md.Demands.MaxRadius, NewPoint(md, prior)
	if r == 0 || !p.Solve(ctx) {
		return nil
	}
	solver := dare.NewSolver(md.Typical.A[0].Clone().Scale(1/r), md.Typical.B[0].Clone().Scale(1/r))
	if !solver.Track(ctx, md.NewStageCost().Split(p.Costs[0])) {
		return nil
	}
	c := p.Costs.Clone()
	c[0].Add((1-r*r)/(r*r), dense.New(md.N+md.M, md.N+md.M).SetBlock(0, 0, solver.P))
	const lift = 1e-9
	return p.MoveTo(c, lift)
}

// WideStart returns a draw from the prior, spread twice as wide. A demand can take a
// cost far from any that the data would suggest.
func WideStart(md *model.Model, prior *Prior, seed uint64, number int) *Point {
	p := RandomStart(md, prior, seed, number)
	floats.Scale(2, p.X)
	return p
}
