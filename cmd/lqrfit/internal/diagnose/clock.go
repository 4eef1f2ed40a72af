package diagnose

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/lqrfit/lqrfit/internal/lazy"
)

var timeLike = lazy.Regexp(`(?i)^t\b|^t_|time|stamp|sec|millis|micros|^[mu]s$`)

// takeClock moves the column that tells the time out of the others. It must
// rise from nearly every row to the next, and never fall.
func (s *sample) takeClock() {
	best := -1
	for i, c := range s.others {
		rising := slices.IsSorted(c.values) && 2*len(slices.Compact(slices.Clone(c.values))) > s.len()
		// A reference may be a ramp, so only a name or the first place will do.
		if rising && (timeLike().MatchString(c.name) || i == 0) && (best < 0 || !timeLike().MatchString(s.others[best].name)) {
			best = i
		}
	}
	if best >= 0 {
		clock := s.others[best]
		s.clock, s.others = &clock, slices.Delete(s.others, best, best+1)
	}
}

// stepTolerance is the share by which a clock may differ from the system's time step.
const stepTolerance = 0.03

// pace is how the clock advances.
type pace struct {
	// steps has the step into each row, and usual is their median.
	steps []float64
	usual float64
	// perSecond is the power of a thousand that brings the usual step nearest to the system's.
	perSecond float64
}

// pace returns nil unless a rate or an integral takes the system's time step although the log has a clock.
func (s *sample) pace(d Description) *pace {
	if s.clock == nil || !timeLike().MatchString(s.clock.name) || d.Timed || d.Dt == 0 || d.computedBy(takesTimeStep) == nil {
		return nil
	}
	p := &pace{steps: s.changes(s.clock.values)}
	rows := s.rowsWhere(everyRow)
	if len(rows) < leastSpare {
		return nil
	}
	sorted := slices.Sorted(slices.Values(pick(p.steps, rows)))
	// A clock that stands still is too coarse, and as a time column it would start runs.
	if sorted[0] <= 0 {
		return nil
	}
	p.usual = stat.Quantile(0.5, stat.Empirical, sorted, nil)
	p.perSecond = math.Pow(1000, max(0, math.Round(math.Log10(p.usual/d.Dt)/3)))
	// Beyond this factor the clock is more likely in another unit, such as minutes.
	const plausible = 25
	ratio := p.usual / p.perSecond / d.Dt
	countsRows := p.usual == 1 && math.Abs(ratio-1) > stepTolerance
	if countsRows || ratio > plausible || ratio < 1.0/plausible {
		return nil
	}
	return p
}

// flags make the clock the time column.
func (p *pace) flags(clock string) string {
	if p.perSecond == 1 {
		return option("time-column", clock)
	}
	name := "seconds"
	if clock == name {
		name = "elapsed"
	}
	return signalFlag(name, spell(clock)+" / "+decimal(p.perSecond)) + " " + option("time-column", name)
}

// doubtStep returns a message if the rows are not the system's time step apart. That
// scales the gain of each rate and integral, and leaves no trace in the residuals.
func (s *sample) doubtStep(d Description) string {
	p := s.pace(d)
	if p == nil {
		return ""
	}
	// A coarse clock has its median a tick off, and lost rows lengthen its mean.
	mean := stat.Mean(pick(p.steps, s.rowsWhere(everyRow)), nil)
	low, high := min(p.usual, mean)/p.perSecond, max(p.usual, mean)/p.perSecond
	if low < (1+stepTolerance)*d.Dt && high > (1-stepTolerance)*d.Dt {
		return ""
	}
	return fmt.Sprintf("%s puts the rows %.3g s apart, but each rate and integral takes the system's dt of %g, which scales its gain; if the column is right, use %s",
		s.clock.name, p.usual/p.perSecond, d.Dt, p.flags(s.clock.name))
}

// unevenSteps guesses that the rates and integrals should follow the clock from row
// to row. They should not if the loop is steady and only its stamps are late.
func (s *sample) unevenSteps(a *advice) []habit {
	// The clock knows nothing of the expert's noise, so little is asked.
	const factor, even = 1.5, 0.01
	p := s.pace(a.Description)
	if p == nil {
		return nil
	}
	rows, excess := s.rowsWhere(everyRow), make([]float64, s.len())
	for _, t := range rows {
		excess[t] = p.steps[t]/p.usual - 1
	}
	if floats.Norm(excess, math.Inf(1)) < even {
		return nil
	}
	// These are the changes that the excess makes, to first order.
	mended := s
	for _, j := range a.computedBy(takesTimeStep) {
		if isRate(a.Signals[a.States[j]]) {
			mended = mended.with(s.smoothings(times(s.x[j], excess))...)
		} else {
			mended = mended.with(filter{pole: 1, now: 1}.run(times(s.changes(s.x[j]), excess), s.starts))
		}
	}
	return []habit{{
		mended: mended, rows: rows, factor: factor,
		message: says(fmt.Sprintf("%s advances unevenly, and the inputs are explained better if each rate and integral follows it; use %s",
			s.clock.name, p.flags(s.clock.name))),
	}}
}
