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

// takeClocks moves the columns that tell the time out of the others. Such a column rises
// from most rows to the next. It falls only where a run starts, and then needs the name of a time.
func (s *sample) takeClocks() {
	var others []column
	for i, c := range s.others {
		var rises, falls int
		for t := 1; t < s.len(); t++ {
			switch {
			case c.values[t] > c.values[t-1]:
				rises++
			case c.values[t] < c.values[t-1]:
				falls++
			}
		}
		// A reference may be a ramp, so only a name or the first place will do.
		named := timeLike().MatchString(c.name) && (s.clocks == nil || !referenceLike().MatchString(c.name))
		if 2*(rises+1) <= s.len() || leastSpare*falls > rises || !named && (i > 0 || falls > 0) {
			others = append(others, c)
			continue
		}
		if named {
			s.clocks = append(s.clocks, c)
		}
		if falls == 0 && (s.clock == nil || !timeLike().MatchString(s.clock.name)) {
			if s.clock != nil {
				others = slices.Insert(others, 0, *s.clock)
			}
			s.clock = &c
		}
	}
	s.others = others
}

// stepTolerance is the share by which a clock may differ from the system's time step.
const stepTolerance = 0.03

// pace is how the clock advances.
type pace struct {
	clock string
	// steps has the step into each row, and usual is their median.
	steps []float64
	usual float64
	// perSecond is the power of a thousand that brings the usual step nearest to the system's.
	perSecond float64
}

// pace returns nil unless a rate or an integral takes the system's time step although the log has a clock.
func (s *sample) pace(d Description) *pace {
	if s.clocks == nil || d.TimeColumn != "" || d.Dt == 0 || d.computedBy(takesTimeStep) == nil {
		return nil
	}
	clock := s.clocks[0]
	steps, rows := s.changes(clock.values), s.rowsWhere(everyRow)
	if len(rows) < leastSpare {
		return nil
	}
	// A clock that stands still is too coarse, and as a time column it would start runs.
	if floats.Min(pick(steps, rows)) <= 0 {
		return nil
	}
	p := paceOf(clock.name, median(pick(steps, rows)), d.Dt)
	if p != nil {
		p.steps = steps
	}
	return p
}

// paceOf returns that of a clock with the usual step, or nil if that is in no unit which suits dt.
func paceOf(clock string, usual, dt float64) *pace {
	p := &pace{clock: clock, usual: usual, perSecond: math.Pow(1000, max(0, math.Round(math.Log10(usual/dt)/3)))}
	// Beyond this factor the clock is more likely in another unit, such as minutes.
	const plausible = 25
	ratio := p.usual / p.perSecond / dt
	countsRows := p.usual == 1 && math.Abs(ratio-1) > stepTolerance
	if countsRows || ratio > plausible || ratio < 1.0/plausible {
		return nil
	}
	return p
}

// flags make the clock the time column.
func (p *pace) flags() string {
	if p.perSecond == 1 {
		return option("time-column", p.clock)
	}
	name := "seconds"
	if p.clock == name {
		name = "elapsed"
	}
	return signalFlag(name, spell(p.clock)+" / "+decimal(p.perSecond)) + " " + option("time-column", name)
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
		p.clock, p.usual/p.perSecond, d.Dt, p.flags())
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
			p.clock, p.flags())),
	}}
}
