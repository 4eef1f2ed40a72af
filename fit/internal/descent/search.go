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

	// As Approach left them.
	evidence  *regress.Evidence
	noise     regress.Noise
	converged bool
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
	// Start and Among are for a caller that numbers its searches, and counts those that it compared.
	Start, Among int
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
	s.Approach(ctx, r)
	return s.Finish(ctx)
}

// Approach is the first part of Run, under the normal approximation of the likelihood.
// It returns where it ended, or nil if it did not converge.
func (s *Search) Approach(ctx context.Context, r *regress.Regression) *Landing {
	p, md := s.point, s.point.md
	if !p.Solve(ctx) {
		return nil
	}
	for noise, lower := s.startingNoise(ctx, r), true; lower && (s.evidence == nil || ctx.Err() == nil); noise, lower = noise.Remeasure(md, p.Gains) {
		s.evidence = regress.NewEvidence(md, r, noise)
		p.guess = s.evidence.Likelihood.GuessPrecision()
		s.converged = s.Anneal(ctx, s.evidence.Gaussian, modeTolerance)
	}
	s.noise, s.converged = s.yield(ctx, s.evidence, s.converged)
	if !s.converged {
		return nil
	}
	return &Landing{slices.Clone(p.X), s.noise.Deviation}
}

// Landing is the mode that a search has approached.
type Landing struct{ x, noise []float64 }

// Same reports whether two searches have approached one mode, so that they would finish alike.
func (l *Landing) Same(other *Landing) bool {
	const near = 0.1 // in deviations of the prior: twice what the tolerance leaves
	return l != nil && other != nil && slices.Equal(l.noise, other.noise) && floats.Distance(l.x, other.x, math.Inf(1)) < near
}

// Finish is the rest of Run, under the likelihood itself and within the bounds.
func (s *Search) Finish(ctx context.Context) *Mode {
	p, md, e, converged := s.point, s.point.md, s.evidence, s.converged
	if e == nil {
		return nil
	}
	if md.Bounds.Any || !e.Likelihood.Quadratic() && !e.Matches(p.Gains) {
		converged = s.polish(ctx, regress.NewLikelihood(md, s.noise), e.Directions)
	}
	if md.Bounds.Any {
		s.Restore(ctx)
	}
	return s.mode(e, converged)
}

// mode returns the one at the point of the last evaluation.
func (s *Search) mode(e *regress.Evidence, converged bool) *Mode {
	p := s.point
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
