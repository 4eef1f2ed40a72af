package diagnose

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
)

// habit is the guess that the controller does something to one input beside
// applying a gain. Package fit would take its trace for noise, and bend the gain to it.
type habit struct {
	// mended is the sample with the habit undone, on these rows. It may have
	// further regressors, after the states.
	mended *sample
	rows   []int
	// factor is the improvement that it must give.
	factor float64
	// message gets the coefficients of the further regressors. It returns "" if they are implausible.
	message func(further []float64) string
}

// A program is exact, so to undo its habit leaves next to nothing. Less than that
// will not do where the guess reads the input itself, and so explains some of any noise.
const exactly = 10

// findHabits returns a message for the best habit of each input that has one,
// and what becomes of the law l once they are undone.
func (s *sample) findHabits(ctx context.Context, l law, a *advice) (messages []string, mended law) {
	for i := range s.inputs {
		one := *s
		one.inputs, one.allInputs = s.inputs[i:i+1], s.inputs
		message, line := one.bestHabit(ctx, l[i], a)
		if message != "" && !slices.Contains(messages, message) {
			messages = append(messages, message)
		}
		mended = append(mended, line)
	}
	return messages, mended
}

// bestHabit returns the message and the line of the habit that explains the only
// input best, or else "" and plain.
func (s *sample) bestHabit(ctx context.Context, plain line, a *advice) (message string, mended line) {
	if s.isExact() {
		return "", plain
	}
	slack := s.slack()
	loose := s.with(slack...)
	whole, best := loose.fit(ctx, span(0, s.len()), true, nil), 0.0
	mended = plain
	for _, h := range slices.Concat(s.inputHabits(ctx, a), s.unevenSteps(a), s.heldIntegrals(a), s.scaledReferences(a), s.otherRates(ctx, a), s.differences(a)) {
		if len(h.rows) < len(loose.x)+leastSpare || float64(len(h.rows)) < leastKept*float64(s.len()) {
			continue
		}
		// Most guesses change little, so the search starts with no weight on their further regressors.
		start := slices.Insert(slices.Clone(whole[0].k), len(s.x), make([]float64, len(h.mended.x)-len(s.x))...)
		try := func(rows []int) (before, after line) {
			return loose.judge(whole, rows)[0], h.mended.with(slack...).fit(ctx, rows, true, law{{k: start}})[0]
		}
		if few := thinned(h.rows, len(start)); few != nil {
			if before, after := try(few); before.unresolved() < math.Sqrt(h.factor)*after.unresolved() {
				continue
			}
		}
		before, after := try(h.rows)
		ratio := before.unresolved() / after.unresolved()
		if !(ratio > max(best, h.factor)) || !after.vouchesFor(before.misfit) {
			continue
		}
		// A habit is worth a warning if it leaves a trace that the model of the expert
		// will bend to, or if it moves the gain. Slack would share that of a rate.
		const noticeable = 1.5
		if after.improvement(before.misfit) < noticeable && s.change(h.rows, plain.k, h.mended.fit(ctx, h.rows, true, nil)[0].k) < leastChange {
			continue
		}
		if text := h.message(after.k[len(s.x):len(h.mended.x)]); text != "" {
			message, mended, best = text, after, ratio
		}
	}
	return message, mended
}

// thinned returns a few of the rows, on which to try a guess first, or nil if the
// law is too small for that to pay. Fewer rows only flatter a fit.
func thinned(rows []int, coefficients int) (few []int) {
	const large, stride = 20, 7 // a round stride could keep in step with a reference
	if coefficients < large || len(rows) < 3*stride*coefficients {
		return nil
	}
	for i := 0; i < len(rows); i += stride {
		few = append(few, rows[i])
	}
	return few
}

// isExact reports whether a law fits the unsaturated rows of the only input to
// round-off. The search for a line may stop short of that if most are saturated.
func (s *sample) isExact() bool {
	const roundOff = 1e-6 // of the energy
	in := s.inputs[0]
	g := gram(append(s.regressors(), in.values), s.rowsWhere(func(t int) bool { return in.side[t] == 0 }))
	_, loss := leastSquares(g)
	return loss <= roundOff*g.At(g.Rows-1, g.Rows-1)
}

// vouchesFor reports whether l is a law, and better than before by more than chance.
func (l line) vouchesFor(before misfit) bool {
	ratio := before.unresolved() / l.unresolved()
	// A few large rows may favour any habit, but they cannot make it exact.
	broad := l.breadth(before) >= leastBreadth || ratio > exactly*exactly
	return law{l}.explains() && broad && l.effectiveRows()*math.Log(ratio) >= leastEvidence
}

// slack returns regressors with which a law can change the filter of each rate.
// That was fitted without the habit, and has taken some of the blame.
func (s *sample) slack() (regressors [][]float64) {
	for _, j := range s.rates {
		regressors = append(regressors, s.smoothings(s.previous(s.x[j]))...)
	}
	return regressors
}

// with returns s with further regressors.
func (s *sample) with(regressors ...[]float64) *sample {
	out := *s
	out.x = slices.Concat(s.x, regressors)
	return &out
}

// previous returns v one row late. The first row of a run repeats itself.
func (s *sample) previous(v []float64) []float64 {
	out := slices.Clone(v)
	for t, start := range s.starts {
		if !start {
			out[t] = v[t-1]
		}
	}
	return out
}

// changes returns the step of v into each row.
func (s *sample) changes(v []float64) []float64 { return minus(v, s.previous(v)) }

// smoothings returns v through several lags, which together come close to any
// with a time constant of up to some dozens of rows.
func (s *sample) smoothings(v []float64) (all [][]float64) {
	for _, pole := range []float64{0, 0.5, 0.75, 0.9, 0.97} {
		all = append(all, filter{pole: pole, now: 1 - pole}.run(v, s.starts))
	}
	return all
}

// rowsWhere returns the rows that continue a run and meet the condition.
func (s *sample) rowsWhere(condition func(t int) bool) []int {
	return slices.DeleteFunc(span(0, s.len()), func(t int) bool { return s.starts[t] || !condition(t) })
}

func everyRow(int) bool { return true }

func times(a, b []float64) []float64 { return floats.MulTo(make([]float64, len(a)), a, b) }

func says(message string) func([]float64) string { return func([]float64) string { return message } }
