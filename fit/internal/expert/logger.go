package expert

import (
	"bytes"
	"math"
	"strconv"

	"gonum.org/v1/gonum/floats"

	"github.com/lqrfit/lqrfit/internal/dense"
)

// logger holds the deviations of the errors with which each column was recorded.
type logger struct{ states, inputs []float64 }

// logger returns what the columns show of their own rounding and jitter.
func (s *series) logger() logger {
	x, w := s.X.T(), s.disturbances().T()
	g, inOrder := logger{states: make([]float64, x.Rows)}, false
	for j := range w.Rows {
		inOrder = inOrder || ordered(x.Row(j), w.Row(j))
	}
	for j := range w.Rows {
		if g.states[j] = rounding(x.Row(j)); inOrder {
			g.states[j] = max(g.states[j], jitter(w.Row(j)))
		}
	}
	for i := range s.inputs.Rows {
		g.inputs = append(g.inputs, rounding(s.inputs.Row(i)))
	}
	return g
}

// rounding returns the deviation of the error in values that were rounded to a fixed
// quantum, which is then their smallest step, or to so many significant digits.
func rounding(values []float64) float64 {
	const exact = 8 // digits
	quantum, digits := 0.0, 0
	var text []byte
	for t, v := range values {
		if step := math.Abs(v - values[max(t-1, 0)]); step > 0 && (step < quantum || quantum == 0) {
			quantum = step
		}
		if digits < exact {
			text = strconv.AppendFloat(text[:0], math.Abs(v), 'e', -1, 64)
			digits = max(digits, bytes.IndexByte(text, 'e')-len("."), 1)
		}
	}
	if quantum == 0 || digits >= exact {
		return quantum / math.Sqrt(12)
	}
	squares := 0.0
	for _, v := range values {
		last := quantum
		if v != 0 {
			last = max(last, math.Pow10(int(math.Floor(math.Log10(math.Abs(v))))+1-digits))
		}
		squares += last * last
	}
	return math.Sqrt(squares / 12 / float64(len(values)))
}

// jitter returns the deviation of a state's white noise, given its disturbances w. The next
// row takes each error back, whereas a fault of the plant's model lasts for the one after too.
func jitter(w []float64) float64 {
	rows := len(w) - 2
	if rows < 1 {
		return 0
	}
	takenBack := floats.Dot(w[2:], w[:rows]) - floats.Dot(w[1:rows+1], w[:rows])
	return math.Sqrt(max(0, takenBack) / float64(rows))
}

// floor returns the mean squared error that the logger alone would give the law l.
func (s *series) floor(g logger, l *law) float64 {
	sum := g.inputs[l.input] * g.inputs[l.input]
	for j, k := range dense.Product(s.fromBasis(), dense.Column(l.gain())).Data {
		sum += k * k * g.states[j] * g.states[j]
	}
	return sum
}

// overFloor returns the largest ratio of an input's squared error, under the gain of a alone, to its floor.
func (s *series) overFloor(g logger, a *account) (ratio float64) {
	for _, l := range a.laws {
		free := s.scatterOf(l, true)
		ratio = max(ratio, free.squares/free.weight/s.floor(g, l))
	}
	return ratio
}
