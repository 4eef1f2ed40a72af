package descent

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/lqrfit/lqrfit/fit/internal/model"
	"github.com/lqrfit/lqrfit/fit/internal/regress"
	"github.com/lqrfit/lqrfit/internal/dense"
)

// Search finds the most probable cost from one start.
type Search struct {
	// Progress, if not nil, follows each stage of the search.
	Progress func(stage int, g model.Gains)

	point     *Point
	minimizer minimizer
	stages    int
}

// NewSearch returns a search that moves p.
func NewSearch(p *Point) *Search { return &Search{point: p, minimizer: minimizer{point: p}} }

// Mode is where a search ended.
type Mode struct {
	X        []float64
	Estimate model.Estimate
	Stop     model.Stop
	Evidence *regress.Evidence
	// Score compares modes, in nats: the lower, the more probable.
	Score float64
}

// Exact reports whether the mode has the plain fit's gain, so that no other could do better.
func (m *Mode) Exact() bool { return m.Evidence.Matches(m.Estimate.Gains) }

// Unexplained reports whether the noise cannot account for what the mode misses.
func (m *Mode) Unexplained() bool { return m.Evidence.Contradicts(m.Estimate.Gains) }

// ScoreTolerance is by how many nats a later mode must beat an earlier one. Less
// is no evidence, and would only let round-off, the backend or the seed choose among equals.
const ScoreTolerance = 0.5

// modeTolerance leaves the gain within a twentieth of its standard error.
const modeTolerance = 1e-3

// Run returns the mode, or nil if the Riccati equation fails at the start.
func (s *Search) Run(ctx context.Context, r *regress.Regression) *Mode {
	p, md := s.point, s.point.md
	if !p.Solve(ctx) {
		return nil
	}

	var (
		e         *regress.Evidence
		converged bool
	)
	for noise, lower := s.startingNoise(ctx, r), true; lower && (e == nil || ctx.Err() == nil); noise, lower = noise.Remeasure(md, p.Gains) {
		e = regress.NewEvidence(md, r, noise)
		p.guess = e.Likelihood.GuessPrecision()
		converged = s.Anneal(ctx, e.Gaussian, modeTolerance)
	}
	noise, converged := s.yield(ctx, e, converged)
	if md.Bounds.Any || !e.Likelihood.Quadratic() && !e.Matches(p.Gains) {
		converged = s.polish(ctx, regress.NewLikelihood(md, noise))
	}
	if md.Bounds.Any {
		s.Restore(ctx)
	}

	m := &Mode{X: p.X, Estimate: p.Estimate(), Stop: model.IterationLimit, Evidence: e}
	if converged || e.Matches(p.Gains) {
		m.Stop = model.Converged
	}
	// The prior may have yielded, so it counts as if its tails were Student's.
	freedom := float64(max(1, e.Directions))
	m.Score = e.Deviance(m.Estimate) + freedom*math.Log1p(floats.Dot(p.X, p.X)/2/freedom)
	return m
}

// startingNoise returns the regression's noise, unless that is in doubt and some
// cost fits the rows all but exactly. Then it moves to that cost.
func (s *Search) startingNoise(ctx context.Context, r *regress.Regression) regress.Noise {
	// On the variance: a weight that silences the prior, and a fall that chance would not give.
	const faint, decisive, roughly = 1e-10, 1e-4, 1
	p, md := s.point, s.point.md
	if !r.Noise.Doubtful(md) {
		return r.Noise
	}
	start := slices.Clone(p.X)
	s.Anneal(ctx, regress.NewEvidence(md, r, r.Noise.Scaled(dense.Filled(md.M, faint))).Gaussian, roughly)
	exact, _ := r.Noise.Remeasure(md, p.Gains)
	for i, deviation := range exact.Deviation {
		if !(deviation < math.Sqrt(decisive)*r.Noise.Deviation[i]) {
			copy(p.X, start)
			p.settle(ctx)
			return r.Noise
		}
	}
	return exact
}

func (s *Search) minimize(ctx context.Context, term Term, tolerance float64, thorough bool) (converged bool) {
	converged = s.minimizer.minimize(ctx, term, tolerance, thorough)
	s.stages++
	if s.Progress != nil && ctx.Err() == nil {
		s.Progress(s.stages, s.point.Gains)
	}
	return converged
}

// Anneal minimises the energy under data, whose blur it lowers tenfold at a
// time. The prior thus settles all that it has a say in before the data grow
// stiff. It stops early, unconverged, if they ask for a gain that no cost has.
func (s *Search) Anneal(ctx context.Context, data *regress.Gaussian, tolerance float64) (converged bool) {
	const (
		cooling = 10
		// For each direction of the data, in nats: a misfit that one stage can take up,
		// and what a stage may leave to the next.
		reachable, leftOver = 5, 0.03
		// A misfit that holds out against this has no way down. Less is not enough
		// to pull a cost out of the regions where the gain hardly depends on it.
		hopeless = 1e7
	)
	p := s.point
	count, sharpest := data.Directions()
	directions, data := float64(count), data.Blurred(regress.LeastBlur)
	misfit := func() float64 { return data.Eval(p.gainGrad, p.Gains) }
	if !p.Solve(ctx) {
		return false
	}
	for misfit() > reachable*directions && data.Blur < math.Inf(1) {
		data.Blur *= 2
	}
	beforeStall, stalled := slices.Clone(p.X), false
	for ; data.Blur > max(sharpest, regress.LeastBlur) && ctx.Err() == nil; data.Blur /= cooling {
		before, wasStalled := misfit(), stalled
		s.minimize(ctx, data, leftOver*directions, false)
		after := misfit()
		stalled = after > before/2 && after > cooling*reachable*directions
		if stalled && after > hopeless {
			copy(p.X, beforeStall) // such pressure only drives the cost to extremes
			p.settle(ctx)
			return false
		}
		if !stalled || !wasStalled {
			copy(beforeStall, p.X)
		}
	}
	data.Blur = regress.LeastBlur
	if sharpest < regress.LeastBlur && data.Matches(p.md, p.Gains) {
		// Exact data have the gain already, and leave no room to improve the cost.
		return s.minimize(ctx, data, leftOver*directions, false)
	}
	return s.minimize(ctx, data, tolerance, true)
}

// Refine minimises the energy under data from a point that is already near.
func (s *Search) Refine(ctx context.Context, data *regress.Gaussian, tolerance float64) (converged bool) {
	return s.minimize(ctx, data, tolerance, true)
}

// yield gives the data more weight against the prior, for as long as the noise
// cannot account for the misfit: Morozov's discrepancy principle. If no cost
// explains the data, it ends at a weight that leaves the prior no say, and no
// more, since exact data would drive the cost to infinity. It returns the noise
// that has that weight.
func (s *Search) yield(ctx context.Context, e *regress.Evidence, converged bool) (regress.Noise, bool) {
	const maxRounds, step = 12, 4
	p, md := s.point, s.point.md
	// Against a misfit of this many nats, the prior moves the objective by under 1%.
	decisive := 2000 + 50*float64(e.Directions)
	factors, common := dense.Filled(md.M, 1), 1.0 // on each input's variance
	for round := 0; round < maxRounds && ctx.Err() == nil && !e.Matches(p.Gains); round++ {
		next := e.Gaussian.Misfit(p.Gains, 0)
		floats.Scale(1/decisive, next)
		if floats.Sum(next) < 1 && !e.Contradicts(p.Gains) {
			break
		}
		common = max(common/step, min(1, floats.Sum(next)))
		if regress.Pooled(md) {
			next = dense.Filled(md.M, floats.Sum(next))
		}
		settled := round > 0 || converged
		for i := range next {
			next[i] = max(next[i], common)
			settled = settled && next[i] > factors[i]/2 && next[i] < 2*factors[i]
		}
		if settled {
			break
		}
		factors = next
		p.guess = regress.NewLikelihood(md, e.Noise.Scaled(factors)).GuessPrecision()
		converged = s.Anneal(ctx, e.Gaussian.Scaled(factors), modeTolerance)
	}
	if e.Contradicts(p.Gains) {
		converged = s.escape(ctx, e.Gaussian.Scaled(factors), converged)
	}
	return e.Noise.Scaled(factors), converged
}

// escape descends again under far more pressure, relaxes, and keeps the better
// end. Along the edge of the optimal gains, the prior makes local minima of its own.
func (s *Search) escape(ctx context.Context, data *regress.Gaussian, converged bool) bool {
	const pressure, roughly, agreement = 1000, 1, 1e-3
	p, stuck := s.point, slices.Clone(s.point.X)
	before := p.Energy(ctx, data, nil, stuck)
	s.Anneal(ctx, data.Scaled(dense.Filled(p.md.M, 1.0/pressure)), roughly)
	again := s.minimize(ctx, data, modeTolerance, true)
	after := p.Energy(ctx, data, nil, p.X)
	// Two descents that end level have found the bottom, however slowly they approach it.
	level := math.Abs(after-before) < agreement*before
	if after < before {
		return again || level
	}
	copy(p.X, stuck)
	p.settle(ctx)
	return converged || level
}

// polish minimises the energy under the likelihood itself, with its kinks and
// bounds, by the method of multipliers.
func (s *Search) polish(ctx context.Context, l *regress.Likelihood) (converged bool) {
	const maxRounds, gap = 25, 1e-4 // in typical units; Restore closes the rest
	for round := 0; round < maxRounds && ctx.Err() == nil; round++ {
		converged = s.minimize(ctx, l, modeTolerance, true)
		if l.Tighten(s.point.Gains) < gap {
			return converged
		}
	}
	return false
}

// Restore closes what is left of the distance to the bounds, by the least move.
// With no other term to compete, that can be done to round-off. It reports
// whether the point has a gain at all.
func (s *Search) Restore(ctx context.Context) bool {
	const (
		maxRounds, roundOff = 30, 1e-13
		closing             = 30  // each round asks for this share of the distance
		progress            = 0.9 // and one that leaves more than this has met an obstacle
	)
	p := s.point
	if !p.Solve(ctx) {
		return false
	}
	p.guess = 0
	trespass := &regress.Trespass{Model: p.md}
	for round, last := 0, math.Inf(1); round < maxRounds && ctx.Err() == nil; round++ {
		trespass.Width = 1
		distance := math.Sqrt(2 * trespass.Eval(p.gainGrad, p.Gains))
		if distance <= roundOff*p.md.GainScale(p.Gains) || distance > progress*last {
			break
		}
		last, trespass.Width = distance, distance/closing
		copy(p.Centre, p.X)
		(&minimizer{point: p, stiff: true}).minimize(ctx, trespass, modeTolerance, true)
	}
	return true
}
