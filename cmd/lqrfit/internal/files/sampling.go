package files

import (
	"math"

	"gonum.org/v1/gonum/mat"
)

// sampleTimeKey returns "dt", or MATLAB's name for it if the file has only that.
func sampleTimeKey(o object) string {
	if _, isNumber := o["Ts"].(float64); isNumber && o["dt"] == nil {
		return "Ts"
	}
	return "dt"
}

// checkDiscrete warns if a, which the file gives as discrete, seems to be continuous.
func (s *System) checkDiscrete(a mat.Matrix) {
	key := sampleTimeKey(s.fields)
	dt, timed := s.fields[key].(float64)
	_, sampledToo := s.fields["Ad"]
	var why string
	switch {
	case timed && dt == 0:
		why = key + " = 0 means continuous time in MATLAB and python-control"
	case sampledToo:
		why = `the file also has "Ad", so A may be continuous`
	case looksContinuous(a, dt > 0):
		why = "A looks continuous: a sampled plant has a diagonal near 1"
	default:
		return
	}
	s.warn("A and B are read as discrete, x+ = Ax + Bu, but " + why +
		`. If they mean dx/dt = Ax + Bu, name them "Ac" and "Bc", and give the sample time as "dt"`)
}

// looksContinuous goes by the mean of the poles. It is near 1 for a sampled plant,
// and at most 0 for a continuous one that does not gain energy. A plant with no
// sample time may be abstract, so it needs a second sign.
func looksContinuous(a mat.Matrix, timed bool) bool {
	// lowMean leaves room for an unstable continuous plant, but not for a sampled
	// one unless most of its states are delays.
	const lowMean = 0.1
	n, _ := a.Dims()
	mean, kinematic, damped := mat.Trace(a)/float64(n), false, true
	for i := range n {
		sum, ones := 0.0, 0
		for j := range n {
			sum += math.Abs(a.At(i, j))
			if j > i && a.At(i, j) == 1 {
				ones++
			}
		}
		// Such a row says that a later state is the rate of this one.
		kinematic = kinematic || sum == 1 && ones == 1
		damped = damped && a.At(i, i) <= 0
	}
	if timed {
		return mean < 0 || mean == 0 && mat.Norm(a, 1) > 0 || kinematic && mean < lowMean
	}
	return kinematic && mean <= 0 || damped && mean < -1
}
