package diagnose

import (
	"cmp"
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
)

// swing says that an angle goes far from its rest. It is within the bound on the rows kept.
type swing struct {
	state int
	bound float64
	kept  []int
}

// findSwing returns an angle that swings far from its rest, or nil if there is none or
// one law holds all round. That finds swing-ups in logs too noisy for findStretch.
// Turns is zero for a state that is no angle.
func (s *sample) findSwing(ctx context.Context, whole law, turns []float64) *swing {
	if whole.explains() {
		return nil
	}
	for j, turn := range turns {
		x := s.x[j]
		if turn == 0 || floats.Norm(x, math.Inf(1)) < turn/4 {
			continue
		}
		within := func(bound float64) []int {
			return slices.DeleteFunc(span(0, s.len()), func(t int) bool { return math.Abs(x[t]) >= bound })
		}
		if rows := within(near * turn); len(rows) > len(s.x)+leastSpare && float64(len(rows)) >= leastKept*float64(s.len()) {
			reach := s.reach(ctx, x, rows, near*turn)
			bound := shortest(0.9*reach, 0.99*reach)
			return &swing{j, bound, within(bound)}
		}
	}
	return nil
}

// reach returns the size of x up to which the rows keep to the law of the innermost, or else widest.
// A controller takes over at an angle of its own choosing, and one row from before that can bend the gain.
func (s *sample) reach(ctx context.Context, x []float64, rows []int, widest float64) float64 {
	// To drop a row costs 1, and to keep a stray one costs this. So the noise's odd outlier cuts nothing off.
	const strayCost = 20
	outwards := slices.SortedStableFunc(slices.Values(rows), func(a, b int) int { return cmp.Compare(math.Abs(x[a]), math.Abs(x[b])) })
	inner := len(rows) * 3 / 4
	misses := s.misses(s.fit(ctx, slices.Sorted(slices.Values(outwards[:inner])), true, nil))
	reach, saving, best := widest, 0, 0
	for _, t := range slices.Backward(outwards[inner:]) {
		if saving--; misses[t] > stray {
			saving += strayCost
		}
		// Many rows may share one reading, and the bound must leave the inner ones.
		if saving > best && 0.9*math.Abs(x[t]) > math.Abs(x[outwards[inner]]) {
			reach, best = math.Abs(x[t]), saving
		}
	}
	return reach
}

// rivals reports whether the rows near the rest have a law, and are mostly not among
// the given ones. Those are then the swing-up, which can be the longer and nearly linear.
func (w *swing) rivals(ctx context.Context, s *sample, rows []int) bool {
	return 2*shared(w.kept, rows) < len(w.kept) && s.fit(ctx, w.kept, true, nil).explains()
}
