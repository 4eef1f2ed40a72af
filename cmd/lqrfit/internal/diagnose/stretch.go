package diagnose

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
)

// leastKept is the share of the rows that a condition must keep. Some small part
// of any log is nearly linear.
const leastKept = 0.1

// stray is the miss of a row that is surely of another law, at four deviations.
const stray = 4

// findStretch returns the rows that keep to one law, if the rest are stretches
// that break it and spoil the law of the whole. Otherwise it returns nil.
//
// As in least trimmed squares, it fits a part of the rows, selects those that
// agree, and repeats. The first parts are the whole, its halves, and so on.
func (s *sample) findStretch(ctx context.Context, whole law) (best []int) {
	const (
		maxWindows = 8
		// A window is pursued only if the law that it has so far is this much worse
		// there. It has only a part of the evidence.
		promise = 1.5
		// This bounds the time on a log that no law suits.
		maxTries = 5
	)
	if !whole.poor() {
		return nil
	}
	var bestLaw law
	tries := 0
	for windows := 1; windows <= maxWindows && s.len()/windows > len(s.x)+leastSpare; windows *= 2 {
		for w := 0; w < windows && tries < maxTries && ctx.Err() == nil; w++ {
			rows, l, rival := span(w*s.len()/windows, (w+1)*s.len()/windows), whole, whole
			// The best so far may still hold some loud rows of another law, which hide how ill it suits the quiet ones.
			_, inside := slices.BinarySearch(best, rows[len(rows)/2])
			if inside {
				rival = bestLaw
			}
			if windows > 1 {
				if l = s.fit(ctx, rows, true, whole); !l.explains() || !l.beats(s.judge(rival, rows), promise, leastEvidence/3) {
					continue
				}
			}
			tries++
			kept, l := s.concentrate(ctx, rows, l)
			better := s.refines(kept, l, best, bestLaw) || len(kept) > len(best) && !s.refines(best, bestLaw, kept, l)
			if better && s.standsApart(kept, l, whole) {
				best, bestLaw = kept, l
			}
		}
	}
	return best
}

// refines reports whether the rows are most of the wider ones, and their law l suits them clearly better than the loose one of those.
func (s *sample) refines(rows []int, l law, wider []int, loose law) bool {
	// To drop a few sound rows does little harm, so no evidence is asked.
	const clearly = 2
	return len(rows) < len(wider) && 2*shared(rows, wider) > len(wider) && l.beats(s.judge(loose, rows), clearly, 0)
}

// findHiddenStretch is findStretch for a log in which a stretch and a reference
// hide each other. It looks for the reference in each half of the log.
func (s *sample) findHiddenStretch(ctx context.Context) []int {
	for _, quarter := range []int{2, 0, 1} {
		mended, l, parts := s.subtractColumns(ctx, span(quarter*s.len()/4, (quarter+2)*s.len()/4))
		if parts != nil {
			return mended.findStretch(ctx, mended.fit(ctx, span(0, s.len()), true, l))
		}
	}
	return nil
}

// concentrate alternates between selecting the stretches that agree with l and
// fitting l to them. It returns no rows if all agree, or too few.
func (s *sample) concentrate(ctx context.Context, rows []int, l law) ([]int, law) {
	const maxSteps = 5
	var kept []int
	for range maxSteps {
		misses := s.misses(l)
		last := kept
		if kept = s.vouched(segment(misses), misses); len(kept) == s.len() || len(kept) <= len(s.x)+leastSpare {
			return nil, nil
		}
		if slices.Equal(kept, last) {
			break
		}
		// One row of a swing-up can outweigh all the others.
		rows = append(rows[:0], kept...)
		rows = slices.DeleteFunc(rows, func(t int) bool { return misses[t] > stray })
		l = s.fit(ctx, rows, true, l)
	}
	return kept, s.fit(ctx, kept, true, l)
}

// vouched returns the rows less those that agree with a law only by chance, next to rows that break it.
// A swing-up at full force agrees with any law that asks for more, so a stretch needs unsaturated rows,
// and each of its ends moves in until enough of those agree in a row.
func (s *sample) vouched(rows []int, misses []float64) (kept []int) {
	const shorter = 10 // than the longest
	need, longest := len(s.x)+leastSpare, intervals(rows, 1)
	// trusted returns the first unsaturated row, going by step, after which enough agree before any strays.
	trusted := func(from, to, step int) int {
		for t, agreeing := from, 0; agreeing < need; t += step {
			switch {
			case t == to+step:
				return t
			case misses[t] > stray:
				from, agreeing = t+step, 0
			case slices.ContainsFunc(s.inputs, func(in input) bool { return in.side[t] == 0 }):
				agreeing++
			case agreeing == 0:
				from = t + step
			}
		}
		return from
	}
	for _, k := range intervals(rows, len(rows)) {
		// A short one has little to add, and much leverage if it is a part of the swing-up.
		if k.last-k.first < (longest[0].last-longest[0].first)/shorter {
			continue
		}
		if k.first > 0 {
			k.first = trusted(k.first, k.last, 1)
		}
		if k.last < s.len()-1 {
			k.last = trusted(k.last, k.first, -1)
		}
		kept = append(kept, span(k.first, max(k.first, k.last+1))...)
	}
	return kept
}

// misses returns each row's largest squared residual, in units in which 1 parts
// the rows that agree with l from those that do not.
func (s *sample) misses(l law) []float64 {
	const (
		deviations = 2
		// Below this share of the input's variance, a miss is no other law.
		least = 0.01
	)
	rows, misses := span(0, s.len()), make([]float64, s.len())
	for i, in := range s.inputs {
		bound := max(deviations*deviations*l[i].variance(), least*l[i].energy/l[i].rows)
		for t, e := range in.residuals(s.regressors(), rows, l[i].k) {
			misses[t] += e * e / bound / float64(len(s.inputs))
		}
	}
	return misses
}

// segment returns the rows in the stretches where misses are mostly below 1,
// by the Viterbi algorithm.
func segment(misses []float64) (kept []int) {
	const (
		// To keep a row costs its miss up to this bound, and to drop it costs 1.
		// So stray outliers make no stretch.
		worst = 3
		// The cost of a change: a stretch must be about this many rows long.
		change = 15
	)
	// lead[t] is the least cost up to t if that row is kept, less that if it is dropped.
	lead, last := make([]float64, len(misses)), 0.0
	for t, miss := range misses {
		last = max(-change, min(last, change)) + min(miss, worst) - 1
		lead[t] = last
	}
	keep := last <= 0
	for t, d := range slices.Backward(lead) {
		if math.Abs(d) > change {
			keep = d < 0
		}
		if keep {
			kept = append(kept, t)
		}
	}
	slices.Reverse(kept)
	return kept
}

// standsApart reports whether the kept rows have a law l that the other rows
// spoil, when they are fitted together as whole.
func (s *sample) standsApart(kept []int, l, whole law) bool {
	const (
		factor = 1.25
		// The rows were chosen for fitting well, so more is asked than of other repairs.
		evidence = 1.5 * leastEvidence
		// The harm must be this share of the energy of the inputs kept.
		leastHarm = 0.02
		// The end of a transient has only its slowest mode, which any gain can
		// fit, so the inputs kept must not be this much smaller than the rest.
		leastSize = 1e-3
	)
	if float64(len(kept)) < leastKept*float64(s.len()) || !l.explains() {
		return false
	}
	// Where it merely fits less well, the model is more likely a little wrong throughout.
	if !slices.ContainsFunc(s.judge(l, s.allBut(kept)), line.fails) {
		return false
	}
	spoilt := s.judge(whole, kept)
	harms, sizes := make([]float64, len(l)), make([]float64, len(l))
	for i, line := range l {
		harms[i] = (spoilt[i].loss - line.loss) / line.energy
		sizes[i] = line.energy / line.rows / (whole[i].energy / whole[i].rows)
	}
	if !(floats.Max(harms) >= leastHarm && floats.Min(sizes) >= leastSize) {
		return false
	}
	// The catch that ends a start-up can hold most of the loss, so each part of the rows is also judged by itself.
	return l.beats(spoilt, factor, evidence) && s.convincing(kept, spoilt, l, factor) || l.beatsThroughout(spoilt)
}
