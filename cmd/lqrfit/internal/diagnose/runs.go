package diagnose

import (
	"context"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/lqrfit/lqrfit/internal/lazy"
)

var runLike = lazy.Regexp(`(?i)(^|[^a-z])(run|trial|episode|experiment|exp|test|take|rollout|segment|session|traj|trajectory)(id|no|nr|num|number|index)?($|[^a-z])`)

// seams are the rows at which a column says that a run starts, although the log was read as going on.
type seams struct {
	rows []int
	// timed says that the column is a clock.
	timed bool
	// finding says what the column does there, and remedy makes it start runs.
	finding, remedy string
}

// doubtRuns returns a message if rates or integrals are carried from one run into the next. A clock
// can also overflow, and a trial can follow another without a pause, so the inputs must bear it out.
func (s *sample) doubtRuns(ctx context.Context, l law, a *advice) string {
	integrals, rates := a.computedBy(isIntegral), slices.Concat(s.rates, a.computedBy(isDifference))
	if len(integrals)+len(rates) == 0 {
		return ""
	}
	for _, c := range s.findSeams(a.Description) {
		if len(rates) > 0 && s.ratesLeap(ctx, rates, c) || integrals != nil && s.integralsRestart(ctx, integrals, c.rows, l) {
			return fmt.Sprintf("%s, but each rate and integral is carried on across that, which can put the gain far off; if a new run starts there, %s", c.finding, c.remedy)
		}
	}
	return ""
}

// findSeams returns those of each clock that starts again, and then of each column that is named like a run.
func (s *sample) findSeams(d Description) (all []seams) {
	where := func(differs func(t int) bool) []int {
		return slices.DeleteFunc(span(1, s.len()), func(t int) bool { return s.runs[t] != s.runs[t-1] || !differs(t) })
	}
	following := s.rowsWhere(everyRow)
	if len(following) < leastSpare {
		return nil
	}
	for _, c := range s.clocks {
		// A stamp that is merely out of order falls by a step or two.
		step := median(pick(s.changes(c.values), following))
		if rows := where(func(t int) bool { return c.values[t] < c.values[t-1]-leastSpare*step }); len(rows) > 0 && d.TimeColumn == "" {
			all = append(all, seams{rows, true, c.name + " starts again within the log", s.restartRemedy(c, step, rows, d)})
		}
	}
	for _, c := range s.others {
		if !runLike().MatchString(c.name) {
			continue
		}
		if rows := where(func(t int) bool { return c.values[t] != c.values[t-1] }); len(rows) > 0 && leastSpare*len(rows) < s.len() {
			all = append(all, seams{rows, false, c.name + " changes within the log", "use " + option("run-column", c.name)})
		}
	}
	return all
}

// restartRemedy makes the clock c, which restarts at the seams, the time column.
func (s *sample) restartRemedy(c column, step float64, seams []int, d Description) string {
	// A clock that ever stands still would start further runs.
	if stalls := s.rowsWhere(func(t int) bool { return c.values[t] <= c.values[t-1] }); shared(stalls, seams) < len(stalls) {
		return "give each run a file of its own"
	}
	if d.Dt == 0 {
		return "use " + option("time-column", c.name)
	}
	p := paceOf(c.name, step, d.Dt)
	if p == nil {
		// It counts rows, or its unit is unknown, so the system's time step sets its scale.
		p = &pace{clock: c.name, perSecond: shortest(0.9999*step/d.Dt, 1.0001*step/d.Dt)}
	}
	return "use " + p.flags()
}

// ratesLeap reports whether some rate leaps at a seam. A new trial may bring a new set point, so there
// the inputs must also fail to answer. If the excerpt holds none of the seams, it takes the column's word.
func (s *sample) ratesLeap(ctx context.Context, rates []int, c seams) bool {
	const settling = 30 // the rows in which a filter forgets a leap
	seen := slices.DeleteFunc(slices.Clone(c.rows), func(t int) bool { return s.starts[t] })
	if len(seen) == 0 {
		return true
	}
	var unsettled []int
	for i, t := range seen {
		next := s.len()
		if i+1 < len(seen) {
			next = seen[i+1]
		}
		unsettled = append(unsettled, span(t, t+min(settling, (next-t+1)/2))...)
	}
	settled := s.allBut(unsettled)
	misses := s.misses(s.fit(ctx, settled, true, nil))
	// A saturated input may agree at first.
	unanswered := func(t int) bool { return floats.Max(misses[t:min(t+leastSpare, len(misses))]) > stray }
	for _, j := range rates {
		steps := s.changes(s.x[j])
		squares := pick(times(steps, steps), settled)
		slices.Sort(squares)
		leap := 2 * math.Sqrt(stat.Quantile(0.99, stat.Empirical, squares, nil))
		if slices.ContainsFunc(seen, func(t int) bool { return math.Abs(steps[t]) > leap && (c.timed || unanswered(t)) }) {
			return true
		}
	}
	return false
}

// integralsRestart reports whether the inputs are explained better than by l if the integrals start from zero
// at each seam. If the excerpt lacks a seam, what was carried over is unknown, and lasting residuals must do.
func (s *sample) integralsRestart(ctx context.Context, integrals, seams []int, l law) bool {
	if slices.ContainsFunc(seams, func(t int) bool { return s.starts[t] }) {
		return slices.ContainsFunc(l, func(l line) bool { return l.inexact() && l.correlation > persistent })
	}
	var terms []term
	for _, j := range integrals {
		carried := make([]float64, s.len())
		for t := 1; t < s.len(); t++ {
			if _, found := slices.BinarySearch(seams, t); found {
				carried[t] = s.x[j][t-1]
			} else if s.runs[t] == s.runs[t-1] {
				carried[t] = carried[t-1]
			}
		}
		terms = append(terms, term{j, carried})
	}
	restarted := s.apply(terms).fit(ctx, span(0, s.len()), true, nil)
	// The change has no coefficient to fit, and would spoil a sound log, so little is asked.
	return restarted.beats(l, leastStep, 0) || restarted.beats(l, 1, leastEvidence/4) || restarted.exactBeside(l)
}
