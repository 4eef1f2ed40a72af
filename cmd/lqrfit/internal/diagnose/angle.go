package diagnose

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
)

// A whole turn, in either unit.
const (
	radians = 2 * math.Pi
	degrees = 360
)

// near is the part of a turn, 18°, within which an angle is at rest and a
// pendulum is about linear.
const near = 0.05

// wrapAngles returns s with each angle that needs it wrapped about its rest.
func (s *sample) wrapAngles(a *advice) *sample {
	for j := range s.x {
		for _, turn := range []float64{radians, degrees} {
			x := s.x[j]
			if floats.Max(x)-floats.Min(x) < (1-2*near)*turn {
				break
			}
			rest := s.restOf(x, turn)
			turns, jumping, sign := nearestRests(x, rest, turn), s.jumps(x, turn), "comes to rest whole turns apart"
			if jumping {
				sign = "jumps by a whole turn"
			}
			if varies(turns) && (jumping || restsApart(x, turns, turn)) {
				a.wrap(j, turn, rest, jumping, sign)
				s = s.apply(s.reference(j, turns, !jumping))
				break
			}
		}
	}
	return s
}

// restOf returns no turn or half a turn, whichever the angle x stays nearer while
// the controller is on. Any other set point is left to be found as an offset.
func (s *sample) restOf(x []float64, turn float64) float64 {
	var lean float64
	for t, v := range x {
		if s.inputs[0].values[t] != 0 {
			lean += math.Cos(v * radians / turn)
		}
	}
	if lean < 0 {
		return turn / 2
	}
	return 0
}

// jumps reports whether x is kept within one turn by jumping, and otherwise
// moves in small steps.
func (s *sample) jumps(x []float64, turn float64) bool {
	const rounding = 1.001
	low, high := floats.Min(x)/turn, floats.Max(x)/turn
	if centred, positive := max(-low, high) <= rounding/2, low >= 0 && high <= rounding; !centred && !positive {
		return false
	}
	var small, whole, other int
	for t := 1; t < len(x); t++ {
		switch step := math.Abs(x[t]-x[t-1]) / turn; {
		case s.starts[t]:
		case step < 2*near:
			small++
		case step > 1-2*near:
			whole++
		default:
			other++
		}
	}
	// The odd other step may be an unmarked start of a run.
	return whole > 2*other && small > whole
}

// restsApart reports whether x dwells at two or more of the levels in rests,
// which holds the nearest for each row.
func restsApart(x, rests []float64, turn float64) bool {
	const (
		leastShare = 0.03 // of the rows, at a rest
		contrast   = 4    // over the band on either side, which is twice as wide
	)
	type tally struct{ at, beside int }
	tallies := map[float64]tally{}
	for t, v := range x {
		c := tallies[rests[t]]
		switch distance := math.Abs(v-rests[t]) / turn; {
		case distance < near:
			c.at++
		case distance < 3*near:
			c.beside++
		}
		tallies[rests[t]] = c
	}
	var dwellings, resting int
	for _, c := range tallies {
		if c.at >= leastSpare && float64(c.at) >= leastShare*float64(len(x)) && c.at > contrast*c.beside {
			dwellings, resting = dwellings+1, resting+c.at
		}
	}
	return dwellings >= 2 && 3*resting >= len(x)
}

// wrapUpright returns s with a state wrapped that comes from zero to dwell half a turn away, as
// an encoder does in a swing-up. It returns nil if there is none. Any state may do that by
// chance, so this is only for a log that no one law explains.
func (s *sample) wrapUpright(a *advice) *sample {
	const (
		// The level is within this part of a turn, which allows for a crooked mounting.
		crooked = 0.01
		// A swing that only passes has twice as many rows in the bands beside.
		contrast = 2
	)
	for j, known := range a.turns() {
		for _, turn := range []float64{radians, degrees} {
			x := s.x[j]
			if known != 0 || !slices.ContainsFunc(x, func(v float64) bool { return math.Abs(v) < near*turn }) {
				continue
			}
			rests := nearestRests(x, turn/2, turn)
			off := minus(x, rests)
			at := s.rowsWhere(func(t int) bool { return math.Abs(off[t]) < near*turn })
			beside := floats.Count(func(v float64) bool { return math.Abs(v) < 3*near*turn }, off) - len(at)
			if len(at) > max(leastSpare, contrast*beside) && float64(len(at)) >= leastKept*float64(s.len()) &&
				math.Abs(median(pick(off, at))) < crooked*turn {
				a.wrap(j, turn, turn/2, false, "comes to rest half a turn from zero")
				return s.apply(s.reference(j, rests, true))
			}
		}
	}
	return nil
}

// nearestRests returns, for each value of x, the nearest level that is whole turns from rest.
func nearestRests(x []float64, rest, turn float64) []float64 {
	rests := make([]float64, len(x))
	for t, v := range x {
		rests[t] = rest + turn*math.Round((v-rest)/turn)
	}
	return rests
}
