package signals

// memory is a function of the rows so far in a run.
type memory interface {
	// next takes the operand on a row that comes dt after the last.
	next(a value, dt float64) value
	reset()
}

// delay is prev. Its ring holds this row and the k before it.
type delay struct {
	ring       []value
	at, filled int
}

func (d *delay) reset() { d.filled = 0 }

func (d *delay) next(a value, _ float64) value {
	d.ring[d.at] = a
	d.at, d.filled = (d.at+1)%len(d.ring), min(d.filled+1, len(d.ring))
	if d.filled < len(d.ring) {
		return value{}
	}
	return d.ring[d.at]
}

// total is sum, or integral if timed. It starts when its operand first exists,
// and a term missing after that leaves it unknown for the rest of the run.
type total struct {
	timed         bool
	sum           float64
	started, lost bool
}

func (t *total) reset() { *t = total{timed: t.timed} }

func (t *total) next(a value, dt float64) value {
	if !a.exists {
		t.lost = t.started
		return value{}
	}
	if t.timed {
		a.x *= dt
	}
	t.sum, t.started = t.sum+a.x, true
	return value{t.sum, !t.lost}
}

// filter is rate. It crosses a gap in one long step, which disturbs it far less
// than a new start from zero would.
type filter struct {
	tau             float64
	last, rate      float64
	elapsed         float64 // since last
	started, steady bool    // whether any earlier row had a value, and the previous one
}

func (f *filter) reset() { *f = filter{tau: f.tau} }

func (f *filter) next(a value, dt float64) value {
	f.elapsed += dt
	// An unread row may have no time, although a delayed operand has a value.
	if !a.exists || f.started && dt == 0 {
		f.steady = false
		return value{}
	}
	if f.started {
		change := a.x - f.last
		// Without a filter, an earlier infinity must not linger as 0·∞.
		if f.tau > 0 {
			change += f.tau * f.rate
		}
		f.rate = change / (f.tau + f.elapsed)
	}
	v := value{f.rate, f.steady}
	f.last, f.elapsed, f.started, f.steady = a.x, 0, true, true
	return v
}
