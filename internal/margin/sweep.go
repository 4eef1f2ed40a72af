package margin

import (
	"context"
	"math"
	"math/cmplx"

	"github.com/lqrfit/lqrfit/internal/scalar"
)

// Sweep is one input's response T, sampled from 0 to π radians a step.
type Sweep struct {
	loop        *Loop
	input       int
	frequencies []float64
	values      []complex128
}

// Sweeps returns that of each input, or nil if ctx ends first.
//
// A fixed grid would miss a narrow resonance. But T is a polynomial over the product
// of z - p, so it can turn no faster than the sum of 1/|z - p| over the poles p. Steps
// in inverse proportion to that sum resolve every feature, however near the circle a pole is.
func (l *Loop) Sweeps(ctx context.Context) []Sweep {
	const (
		turn     = 0.3   // in radians, from one sample to the next
		shortest = 1e-14 // for a pole within round-off of the circle
	)
	var frequencies []float64
	sweeps := make([]Sweep, l.k.Rows)
	for frequency := 0.0; ctx.Err() == nil; {
		l.tune(frequency)
		frequencies = append(frequencies, frequency)
		for i := range sweeps {
			l.respond(i)
			sweeps[i] = Sweep{l, i, frequencies, append(sweeps[i].values, l.seenBy(l.k.Row(i)))}
		}
		if frequency == math.Pi {
			return sweeps
		}
		z, rate := cmplx.Rect(1, frequency), 0.0
		for _, pole := range l.Poles {
			d := z - pole
			rate += 1 / math.Sqrt(real(d)*real(d)+imag(d)*imag(d))
		}
		frequency = min(math.Pi, frequency+max(min(turn/rate, turn), shortest))
	}
	return nil
}

func (s Sweep) at(frequency float64) complex128 { return s.loop.response(s.input, frequency) }

// least returns the minimum of g(T) next to sample k.
func (s Sweep) least(k int, g func(complex128) float64) (frequency, value float64) {
	const share = 1e-4 // of the interval, which leaves eight digits in the value
	low, high := s.frequencies[max(k-1, 0)], s.frequencies[min(k+1, len(s.values)-1)]
	frequency, value = scalar.Minimize(func(w float64) float64 { return g(s.at(w)) }, low, high, share*(high-low))
	if sampled := g(s.values[k]); !(value < sampled) {
		return s.frequencies[k], sampled
	}
	return frequency, value
}

// Peak is a local maximum of |T + 1/2|. One over the highest is the disk margin.
type Peak struct{ Frequency, Height float64 }

// Peaks returns those above a height, and perhaps some just below it.
func (s Sweep) Peaks(above float64) (peaks []Peak) {
	const sampled = 0.8 // a peak is far less than this above its samples
	depth := func(t complex128) float64 { return -cmplx.Abs(t + 0.5) }
	for k, t := range s.values {
		here := depth(t)
		if -here > sampled*above && (k == 0 || here < depth(s.values[k-1])) && (k == len(s.values)-1 || here <= depth(s.values[k+1])) {
			frequency, value := s.least(k, depth)
			peaks = append(peaks, Peak{frequency, -value})
		}
	}
	return peaks
}

// Disk returns the balanced disk margin.
func (s Sweep) Disk() float64 {
	highest := 0.5 // that of T = 0 at infinity
	for _, t := range s.values {
		highest = max(highest, cmplx.Abs(t+0.5))
	}
	for _, peak := range s.Peaks(highest) {
		highest = max(highest, peak.Height)
	}
	return 1 / highest
}

// crossings returns the frequencies strictly between 0 and π at which g(T) is zero.
func (s Sweep) crossings(g func(complex128) float64) (zeros []float64) {
	f := func(frequency float64) float64 { return g(s.at(frequency)) }
	between := func(a, b, fa, fb float64) {
		if fa < 0 != (fb < 0) {
			zeros = append(zeros, scalar.Root(f, a, b, fa, fb))
		}
	}
	// T is real at both ends, so its side of that axis shows only just inside them.
	const inside = 1e-3
	last := len(s.values) - 1
	w, values := append([]float64(nil), s.frequencies...), make([]float64, last+1)
	w[0], w[last] = inside*w[1], w[last]-inside*(w[last]-w[last-1])
	for k, t := range s.values {
		values[k] = g(t)
	}
	values[0], values[last] = f(w[0]), f(w[last])
	for k := 1; k <= last; k++ {
		before, here := values[k-1], values[k]
		between(w[k-1], w[k], before, here)
		if k == last {
			break
		}
		// A curve that turns back near zero may have crossed it twice between samples.
		sign, after := math.Copysign(1, here), values[k+1]
		if near := sign * here; near < sign*before && near <= sign*after && 2*near < max(sign*before, sign*after) {
			turn, value := s.least(k, func(t complex128) float64 { return sign * g(t) })
			between(w[k-1], turn, before, sign*value)
			between(turn, w[k+1], sign*value, after)
		}
	}
	return zeros
}

// Gains returns the nearest factors below and above one at which the loop is lost,
// or 0 and +Inf if there are none.
func (s Sweep) Gains() (low, high float64) {
	const roundOff = 1e-9
	high = math.Inf(1)
	for _, frequency := range append(s.crossings(func(t complex128) float64 { return imag(t) }), 0, math.Pi) {
		switch factor := 1 + 1/real(s.at(frequency)); {
		case factor > roundOff && factor < 1:
			low = max(low, factor)
		case factor >= 1 && factor < 1/roundOff:
			high = min(high, factor)
		}
	}
	return low, high
}

// Lags returns the least shift of phase, in radians, and the least delay, in steps,
// at which the loop is lost. Both are +Inf if its gain is never one.
func (s Sweep) Lags() (phase, delay float64) {
	phase, delay = math.Inf(1), math.Inf(1)
	for _, frequency := range s.crossings(func(t complex128) float64 { return real(t) + 0.5 }) {
		lag := -cmplx.Phase(1 + 1/s.at(frequency))
		phase, delay = min(phase, math.Abs(lag)), min(delay, math.Mod(lag+2*math.Pi, 2*math.Pi)/frequency)
	}
	// If the gain is above one at z = -1, a single step of delay turns its sign there, and that is fatal.
	if real(s.values[len(s.values)-1]) < -0.5 {
		delay = min(delay, math.Nextafter(1, 0))
	}
	return phase, delay
}
