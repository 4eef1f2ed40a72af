package diagnose

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/lqrfit/lqrfit/internal/dense"
)

// level says where a state stays.
type level struct {
	state          int
	median, spread float64
}

// findOffset advises set points, or else --affine, if the law needs its offset.
func (s *sample) findOffset(ctx context.Context, rows []int, affine law, a *advice) {
	const (
		// A state far from zero stands in for the offset, so the loss may suffer
		// little although that state's gain is lost.
		factorIfFar = 1.15
		// Otherwise slow noise can pass for an offset, and more is asked.
		factor = 3
	)
	far := s.farFromZero(rows)
	linear := s.fit(ctx, rows, false, nil)
	// An integral has an unknown constant, and an angle's rest was rounded to half
	// a turn, so with either a small offset is no surprise.
	angled := floats.Max(a.turns()) > 0
	a.offset = (angled || a.computedBy(isIntegral) != nil) && affine.exactBeside(linear)
	if !s.convincing(rows, linear, affine, factorIfFar) && !affine.beatsThroughout(linear) {
		return
	}
	if points := s.setPoints(ctx, rows, far, linear, affine); points != nil {
		for i, l := range far {
			a.shift(l.state, points[i])
		}
		a.offset = false
		return
	}
	a.offset = a.offset || (angled || linear.poor()) && s.convincing(rows, linear, affine, factor)
}

// farFromZero returns the states that stay clear of zero.
func (s *sample) farFromZero(rows []int) (far []level) {
	const (
		spreads = 3
		// The quartiles of a Gaussian are this many deviations apart.
		quartiles = 1.349
	)
	for j, x := range s.x {
		v := pick(x, rows)
		// Most states have a quartile on either side of zero, and need no sorting.
		if below := floats.Count(func(x float64) bool { return x < 0 }, v); 4*min(below, len(v)-below) > len(v) {
			continue
		}
		slices.Sort(v)
		at := func(p float64) float64 { return stat.Quantile(p, stat.Empirical, v, nil) }
		if l := (level{j, at(0.5), (at(0.75) - at(0.25)) / quartiles}); math.Abs(l.median) > spreads*l.spread {
			// A state that has settled, or is coarsely measured, has no quartiles apart.
			l.spread = max(l.spread, 1e-6*math.Abs(l.median))
			far = append(far, l)
		}
	}
	return far
}

// setPoints returns, for the far states, the roundest levels about which a
// linear law does nearly as well as the affine one. It returns nil if there are none.
func (s *sample) setPoints(ctx context.Context, rows []int, far []level, linear, affine law) []float64 {
	if far == nil {
		return nil
	}
	exact := restPoint(far, affine)
	// A loop stays about its set point. Otherwise this is a slow mode on its way to zero.
	for i, l := range far {
		if !(math.Abs(exact[i]-l.median) < math.Abs(l.median)/4) {
			return nil
		}
	}
	// Each try rounds ten times finer than the last.
	for _, coarseness := range []float64{1, 0.1, 0.01} {
		points, terms := make([]float64, len(far)), make([]term, len(far))
		for i, l := range far {
			points[i] = roundLevel(exact[i], min(coarseness*l.spread, math.Abs(exact[i])/10))
			terms[i] = term{l.state, dense.Filled(s.len(), points[i])}
		}
		shifted := s.apply(terms)
		l := shifted.fit(ctx, rows, false, nil)
		if !s.convincing(rows, l, affine, 1.05) && (s.convincing(rows, linear, l, 1.05) || l.beatsThroughout(linear)) {
			return points
		}
	}
	return nil
}

// restPoint returns the levels of the far states at which the law gives no
// input. With more states than inputs, it takes those nearest the medians.
func restPoint(far []level, l law) []float64 {
	// The pull towards the medians, against misses in units of the residuals.
	const pull = 1e-2
	columns := make([][]float64, len(far)+1)
	for c := range columns {
		columns[c] = make([]float64, len(l)+len(far))
	}
	miss := columns[len(far)]
	for i, line := range l {
		noise := math.Sqrt(line.variance())
		miss[i] = -line.k[len(line.k)-1] / noise
		for c, f := range far {
			columns[c][i], columns[c][len(l)+c] = line.k[f.state]*f.spread/noise, pull
			miss[i] -= line.k[f.state] * f.median / noise
		}
	}
	points, _ := leastSquares(gram(columns, span(0, len(miss))))
	for c, f := range far {
		points[c] = f.median + f.spread*points[c]
	}
	return points
}

// roundLevel returns an odd multiple of π within the tolerance of v, or else
// the shortest decimal.
func roundLevel(v, tolerance float64) float64 {
	// Far out, some multiple is always close.
	const maxTurns = 10
	if upright := math.Pi + radians*math.Round((v-math.Pi)/radians); math.Abs(v-upright) < min(tolerance, near*radians/2) && math.Abs(v) < maxTurns*radians {
		return upright
	}
	return shortest(v-tolerance/2, v+tolerance/2)
}
