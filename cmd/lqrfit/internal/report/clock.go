package report

import "math"

// clock turns a log's time column into a time that never goes back. Where the
// column does, the next run is laid after the last.
type clock struct {
	started        bool
	first, last    float64 // as in the column
	step, elapsed  float64
	rewinds, ticks int
}

// read returns the time since the first row. A NaN stands still.
func (c *clock) read(time float64) float64 {
	switch {
	case math.IsNaN(time):
		return c.elapsed
	case !c.started:
		c.started, c.first = true, time
	case time > c.last:
		c.step, c.ticks = time-c.last, c.ticks+1
	default:
		c.rewinds++
	}
	c.last, c.elapsed = time, c.elapsed+c.step
	return c.elapsed
}

// timeAxis places rows from left to right.
type timeAxis struct {
	label, note string
	of          func(row) float64
	// step is the mean distance between rows.
	step  float64
	whole bool
}

var rowAxis = timeAxis{label: "row", of: func(r row) float64 { return float64(r.number + 1) }, step: 1, whole: true}

// timeAxis is in the terms of the time column, or else of the system's dt, or else in rows.
func (l *Log) timeAxis(dt float64) timeAxis {
	c := l.clock
	if c.ticks == 0 && dt == 0 {
		return rowAxis
	}
	if c.ticks == 0 {
		return timeAxis{
			label: "time (s)", step: dt, of: func(r row) float64 { return float64(r.number) * dt },
			note: "With no --time-column, time counts from the first row in steps of dt, with any runs laid end to end.",
		}
	}
	a := timeAxis{label: l.timeColumn, step: c.elapsed / float64(l.peaks.Seen()-1), of: func(r row) float64 { return r.time }}
	// The column's unit is not stated, but one in seconds advances by about dt.
	const jitter = 5
	if dt/jitter < a.step && a.step < dt*jitter {
		a.label += " (s)"
	}
	// Ticks at a date in seconds would be too long to read.
	const farOrigin = 1e4
	if math.Abs(c.first) > farOrigin*c.elapsed {
		a.label, a.of = a.label+", from the first row", func(r row) float64 { return r.time - c.first }
	}
	if c.rewinds > 0 {
		a.note = "Where the log's time starts again, the runs are laid end to end."
	}
	return a
}
