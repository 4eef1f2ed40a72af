package diagnose

import (
	"gonum.org/v1/gonum/floats"
)

// filter says that a signal computes one state from another, as
//
//	to[t] = pole·to[t-1] + now·from[t] + last·from[t-1].
//
// Rates and integrals have this form. What is subtracted from the one state is
// then filtered and subtracted from the other.
type filter struct {
	from, to        int
	pole, now, last float64
	// rate marks a rate of the columns behind the one state, which a signal that redefines it leaves alone.
	rate bool
}

// learnFilters takes the coefficients from the rows, which spares it from
// knowing time steps and time constants.
func (s *sample) learnFilters(d Description) (filters []filter) {
	// Uneven time steps leave this much unexplained at most.
	const tolerance = 0.1
	var rows []int
	for t, start := range s.starts[1:] {
		if !start {
			rows = append(rows, t)
		}
	}
	for to := range s.x {
		for from := range s.x {
			if !d.computedFrom(to, from) {
				continue
			}
			// The difference is a regressor, as the two rows are nearly collinear.
			x, y := s.x[from], s.x[to]
			g := gram([][]float64{y, x[1:], minus(x[1:], x[:len(x)-1]), s.ones, y[1:]}, rows)
			if k, loss := leastSquares(g); loss < tolerance*g.At(4, 4) {
				expr := d.Signals[d.States[to]]
				filters = append(filters, filter{
					from: from, to: to, pole: max(-1, min(k[0], 1)), now: k[1] + k[2], last: -k[2],
					rate: isRate(expr) && mentions(expr, d.definition(d.States[from])),
				})
			}
		}
	}
	return filters
}

// run filters v, from rest at the start of each run.
func (f filter) run(v []float64, starts []bool) []float64 {
	out := floats.ScaleTo(make([]float64, len(v)), f.now, v)
	for t := range out {
		if starts[t] {
			out[t] += f.last * v[t]
		} else {
			out[t] += f.last*v[t-1] + f.pole*out[t-1]
		}
	}
	return out
}
