package report

import (
	"cmp"
	"image/color"
	"math"
	"slices"

	"github.com/lqrfit/lqrfit/cmd/lqrfit/internal/chart"
)

// mostLined and mostDotted are the most rows that are drawn one by one.
const mostLined, mostDotted = 2000, 300

var (
	loggedColor = color.NRGBA{R: 0x9c, G: 0xcf, B: 0xf0, A: 0xff}
	spareColor  = color.Gray{Y: 0xa8}
)

// timeline draws some rows of the log against the policy.
type timeline struct {
	*Fit
	rows    rows
	axis    timeAxis
	ordered bool
}

// wholeLog returns the timeline of every row.
func (f *Fit) wholeLog() timeline {
	if !f.Log.inTimeOrder() {
		return timeline{f, f.Log.outline(), rowAxis, false}
	}
	return timeline{f, f.Log.outline(), f.Log.timeAxis(f.System.Dt), true}
}

// dense reports whether there are too many rows to draw each.
func (t timeline) dense() bool {
	count := t.rows.at(t.rows.count-1).number - t.rows.at(0).number + 1
	return count > mostLined || !t.ordered && count > mostDotted || count > t.rows.count
}

func (t timeline) section() *section {
	s := &section{Title: "The log against the policy", Findings: t.Notes}
	if t.ordered {
		s.note("%s", t.axis.note)
	} else {
		s.note("Nothing shows that these rows are in time order, so they are drawn by their number, and not as a time series.")
	}
	s.note("The policy's input is computed from the logged states.")
	if delay := t.Expert.Delay; delay > 0 {
		s.note("It is drawn %s later, to match the expert's delay.", Duration(float64(delay), t.System.Dt))
	}
	if t.dense() {
		s.note("Each curve covers the least to the greatest value in each of %d slices of the log, and a slice takes the mark of any row in it.", columnCount)
	}
	if span := t.Log.peaks.Span(); span > 1 {
		s.note("No logged spike is lost. The policy's curve rests on the rows in which some state or input peaks among each %d rows, so it can be too narrow.", span)
	}
	if total := t.Log.peaks.Seen(); total > t.Log.used {
		s.note("The fit leaves out %d of the %d rows.", total-t.Log.used, total)
	}
	for input, name := range first(s, t.System.Inputs, "inputs") {
		c, cut := t.chart(input)
		s.drawWide(c)
		if limits := t.limitsOf(input); limits.any() {
			low, high := chart.Extent(t.policy(input).Y)
			ending := "which is within its limits"
			if low < limits.lower || high > limits.upper {
				ending = "and is drawn clipped at the dashed limits"
			}
			s.note("The policy asks for %s from %.3g to %.3g, %s.", name, low, high, ending)
		}
		if cut {
			s.note("Some left-out values of %s are off the scale.", name)
		}
	}
	return s
}

// chart also reports whether it cuts off any values of the rows that were left out.
func (t timeline) chart(input int) (c chart.Chart, cut bool) {
	logged, spare, saturated := t.logged(input)
	policy, limits := t.policy(input), t.limitsOf(input)
	for i, u := range policy.Y {
		policy.Y[i] = limits.clip(u)
	}
	grid := columns{t.axis.of(t.rows.at(0)), t.axis.of(t.rows.at(t.rows.count - 1))}
	switch {
	case t.dense():
		logged.Style, spare.Style = chart.Filled, chart.Filled
		logged, spare, policy = grid.envelope(logged).trace(logged), grid.envelope(spare).trace(spare), grid.envelope(policy).trace(policy)
	case !t.ordered:
		logged.Color, logged.Style, spare.Style, policy.Style = chart.Sky, chart.Dots, chart.Dots, chart.Crosses
	}
	if len(saturated.X) > mostDotted {
		saturated = grid.envelope(saturated).extremes(saturated)
	}
	c = chart.Chart{Title: t.System.Inputs[input], X: chart.Axis{Label: t.axis.label, Whole: t.axis.whole, Min: grid.from, Max: grid.to}}
	c.Y.Min, c.Y.Max, cut = scale(slices.Concat(logged.Y, policy.Y), spare.Y)
	for _, s := range slices.Concat(t.leftOut(grid), []chart.Series{t.limitLines(input, grid), spare, logged, policy, saturated}) {
		if slices.ContainsFunc(s.Y, func(y float64) bool { return !math.IsNaN(y) }) {
			c.Series = append(c.Series, s)
		}
	}
	return c, cut
}

// scale returns a range that holds the main values, and as much of the others
// as would not flatten those.
func scale(main, others []float64) (low, high float64, cut bool) {
	low, high = chart.Extent(main)
	lowest, highest := chart.Extent(slices.Concat(main, others))
	room := cmp.Or(high-low, math.Abs(high), 1)
	low, high = max(lowest, low-room), min(highest, high+room)
	return low, high, low > lowest || high < highest
}

// logged returns an input in the rows that are used, that are left out, and that are saturated.
func (t timeline) logged(input int) (used, spare, saturated chart.Series) {
	used = chart.Series{Name: "logged", Color: loggedColor, Style: chart.Broad}
	spare = chart.Series{Color: spareColor, Style: chart.Thin}
	saturated = chart.Series{Name: "saturated", Color: chart.Orange, Style: chart.Specks}
	atLimit, run := t.saturation(input), 0
	for i := range t.rows.count {
		r := t.rows.at(i)
		x := t.axis.of(r)
		if r.run != run {
			used.Break()
			spare.Break()
			run = r.run
		}
		if !r.used() {
			spare.Add(x, r.spare[input])
			continue
		}
		used.Add(x, r.u[input])
		if atLimit(r.u[input]) {
			saturated.Add(x, r.u[input])
		}
	}
	return used, spare, saturated
}

// policy returns the policy's answer to each state, at the time when the expert's came.
func (t timeline) policy(input int) chart.Series {
	s := chart.Series{Name: "policy", Color: chart.Blue, Style: chart.Thin}
	u, delay := make([]float64, t.Log.m), t.Expert.Delay
	run, last := 0, t.rows.at(t.rows.count-1).number
	for i := range t.rows.count {
		r := t.rows.at(i)
		answer, known := t.rows.later(i, delay)
		ended := r.number+delay > last || known && (!answer.used() || answer.run != r.run)
		if !r.used() || ended || t.Result.Policy.At(r.step).Apply(u, r.x) != nil {
			continue
		}
		if r.run != run {
			s.Break()
			run = r.run
		}
		x := t.axis.of(r) + float64(delay)*t.axis.step
		if known {
			x = t.axis.of(answer)
		}
		s.Add(x, u[input])
	}
	return s
}

func (t timeline) limitLines(input int, grid columns) chart.Series {
	s, limits := chart.Series{Color: chart.Orange, Style: chart.Dashed}, t.limitsOf(input)
	for _, level := range []float64{limits.lower, limits.upper} {
		if !math.IsInf(level, 0) {
			s.Add(grid.from, level)
			s.Add(grid.to, level)
			s.Break()
		}
	}
	return s
}
