package descent

import (
	"context"
	"math"
	"math/rand/v2"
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
// equation fails at the start. The loop without the demands has the given spectral radius.
//
// It is the quadratic penalty method. In turns, it stiffens the penalty until the
// demands are met, and gives the data more weight until they have their own.
func (s *Search) Comply(ctx context.Context, r *regress.Regression, radius, grip float64) *Mode {
	const (
		maxRounds, step = 50, 10
		// A violation that holds out against this many nats has no way down.
		hopeless = 1e8
		// From a violation this large there may be no way back.
		astray = 20
		// The share of the worst violation within which a pole's is rounded.
		rounding = 0.2
		// Kinks, where poles or peaks trade places, make the last digits slow and worth little.
		tolerance, level = 0.01, 0.03
		gap              = 1e-4 // as in polish
	)
	p, md := s.point, s.point.md
	if !p.Solve(ctx) {
		return nil
	}
	e := regress.NewEvidence(md, r, r.Noise)
	weight := &weighting{evidence: e, own: 1, added: md.Count() / (2 * grip)}
	term := &penalized{demands: newDemands(md, radius), bounds: &regress.Trespass{Model: md}, ctx: ctx, gradient: md.NewGains()}
	width := slack * md.GainScale(r.Gains)
	worst, squares := term.measure(p.Gains, width)
	term.stiffness = 2 * FromTheData / max(squares, 1/slack)

	var (
		exact     *regress.Likelihood // once the data have their weight
		met       []float64
		converged bool
	)
	if worst < 1 {
		met = slices.Clone(p.X)
	}
	for round := 0; round < maxRounds && ctx.Err() == nil; round++ {
		factors := weight.factors(md)
		term.data, term.bounds.Width = e.Gaussian.Scaled(factors), width/math.Sqrt(term.stiffness)
		if exact != nil {
			term.data = exact
		}
		p.guess = regress.NewLikelihood(md, e.Noise.Scaled(factors)).GuessPrecision()
		term.demands.rounding = rounding * max(min(worst, astray/rounding), 0.5)
		before := p.Energy(ctx, term, nil, p.X)
		converged = s.minimize(ctx, term, tolerance, false) || p.Energy(ctx, term, nil, p.X) > (1-level)*before
		worst, squares = term.measure(p.Gains, width)
		if worst < 1 {
			met = slices.Clone(p.X)
		} else if met != nil && worst > astray {
			copy(p.X, met)
			squares = 1
		}
		if worst > 0.5 && !(term.stiffness*squares < hopeless) {
			break
		}
		if worst > 0.5 && exact == nil && weight.misfit(md, p.Gains) > step*decisive(e) {
			weight.added *= step // the demands lead far from the data
		} else if worst > 0.5 || exact == nil && weight.raise(md, p.Gains, step) {
			term.stiffness *= step
		} else if exact == nil && !e.Likelihood.Quadratic() {
			exact = regress.NewLikelihood(md, e.Noise.Scaled(factors))
		} else if exact == nil || exact.Tighten(p.Gains) < gap {
			break
		}
	}
	if met != nil {
		copy(p.X, met)
		term.data = nil
		s.restore(ctx, term, term.bounds)
	}
	return s.mode(e, converged)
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
func WideStart(md *model.Model, prior *Prior, rng *rand.Rand) *Point {
	p := NewPoint(md, prior)
	dense.FillNormal(p.X, rng)
	floats.Scale(2, p.X)
	return p
}
