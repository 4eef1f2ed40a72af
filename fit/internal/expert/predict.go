package expert

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/lqrfit/lqrfit/fit/internal/regress"
	"github.com/lqrfit/lqrfit/internal/dense"
)

// workspace holds what the last call of predict found, with an entry for each row.
type workspace struct {
	// The mean and deviation of the prediction, and the input or its expected value.
	// The deviation is zero in the rows that do not count.
	mean, deviation, completed []float64
	// The expert's error comes in part from the prediction if the input was saturated,
	// and unseen is that part.
	errors, unseen []float64
	// known counts the earlier errors that the prediction used.
	known []int
	// root is that of the row's count times its loss's curvature, z its standardised
	// error, and pull times its column of the design its share of the gradient.
	root, z, pull []float64

	design dense.Matrix
	moved  []float64
}

func newWorkspace(rows int) workspace {
	w := workspace{known: make([]int, rows)}
	for _, v := range []*[]float64{&w.mean, &w.deviation, &w.completed, &w.errors, &w.unseen, &w.root, &w.z, &w.pull, &w.moved} {
		*v = make([]float64, rows)
	}
	return w
}

// predict runs l through the log. It sets l's score and the workspace.
func (s *series) predict(l *law) {
	w := &s.scratch
	feedback := w.moved
	clear(feedback)
	clear(w.mean)
	for j, k := range l.gain() {
		addLate(feedback, k, s.columns.Row(j), l.delay)
	}
	for j, slope := range l.slopes() {
		addLate(w.mean, slope, l.controls.Row(j%l.controls.Rows), l.delay+j/l.controls.Rows)
	}

	if l.limits.Limited() {
		l.score = s.filter(l, feedback)
	} else {
		l.score = s.whiten(l, feedback)
	}
	l.deviance += 2 * l.free * math.Log(l.scale/s.sizes[l.input])
}

// whiten finishes predict for an input that never saturates. It is filter, but
// no row then waits for the one before.
func (s *series) whiten(l *law, feedback []float64) (sum score) {
	w, u, colour := &s.scratch, s.inputs.Row(l.input), l.colour()
	copy(w.completed, u)
	clear(w.unseen)
	floats.SubTo(w.errors, u, feedback)
	floats.Add(w.mean, feedback)
	for k, a := range colour {
		addLate(w.mean, a, w.errors, 1+k) // a row that counts has them all
	}
	floats.Scale(1/l.scale, floats.SubTo(w.z, u, w.mean))
	known, deviation, roots, z := w.known[:len(s.Age)], w.deviation[:len(s.Age)], w.root[:len(s.Age)], w.z[:len(s.Age)]
	for t, age := range s.Age {
		if age < l.from {
			known[t], deviation[t], roots[t] = 0, 0, 0
			continue
		}
		known[t], deviation[t], roots[t] = l.order, l.scale, s.rootCounts[t]
		count, square := s.counts[t], z[t]*z[t]
		sum.free, sum.squares, sum.fourths = sum.free+count, sum.squares+count*square, sum.fourths+count*square*square
	}
	floats.MulTo(w.pull, w.root, w.z)
	sum.deviance = sum.squares
	return sum
}

// filter finishes predict row by row, for a law of order one at most. Its deviance
// lacks the term for the scale.
func (s *series) filter(l *law, feedback []float64) (sum score) {
	w, colour := &s.scratch, floats.Sum(l.colour())
	var lastError, lastVariance float64              // the variance is in squared scales
	first, logs := max(l.delay, l.from-l.order), 0.0 // logs are of the free rows' deviations, in scales
	clear(w.deviation)
	clear(w.root)
	clear(w.pull)
	for t, u := range s.inputs.Row(l.input) {
		w.known[t] = max(0, min(s.Age[t]-first, l.order))
		mean, variance, deviation := w.mean[t]+feedback[t], 1.0, l.scale
		if w.known[t] > 0 {
			mean, variance = mean+colour*lastError, variance+colour*colour*lastVariance
		}
		if variance != 1 {
			deviation *= math.Sqrt(variance)
		}
		side, level := l.levels.side(u)
		z := (level - mean) / deviation
		loss, slope, curvature := z*z, z, 1.0
		if side != 0 {
			loss, slope, curvature = regress.CensoredLoss(side*z, 1)
			slope, curvature, u = side*slope/2, curvature/2, mean+deviation*side*slope/2
		}
		w.mean[t], w.completed[t], w.z[t] = mean, u, z
		lastError, lastVariance = u-feedback[t], variance*(1-curvature)
		w.errors[t], w.unseen[t] = lastError, 1-curvature
		if s.Age[t] < l.from {
			continue
		}

		count, root := s.counts[t], s.rootCounts[t]
		sum.deviance, w.deviation[t] = sum.deviance+count*loss, deviation
		if side == 0 {
			sum.free, sum.squares, sum.fourths = sum.free+count, sum.squares+count*loss, sum.fourths+count*loss*loss
			w.root[t], w.pull[t] = root, root*z
			if variance != 1 {
				logs += count * math.Log(variance) / 2
			}
		} else if curvature > 0 {
			w.root[t] = root * math.Sqrt(curvature)
			w.pull[t] = count * slope / w.root[t]
		}
	}
	sum.deviance += 2 * logs
	return sum
}

// addLate adds factor times x, as it was so many rows earlier, to dst.
func addLate(dst []float64, factor float64, x []float64, rows int) {
	if rows < len(dst) {
		floats.AddScaled(dst[rows:], factor, x[:len(x)-rows])
	}
}

// design returns the root of l's information, with a column for each row of the log.
// Its rows are the prediction's derivatives by the parameters, and then its error,
// over its deviation and times the workspace's root. The workspace must be at l.
func (s *series) design(l *law) *dense.Matrix {
	w, slopes, colour := &s.scratch, len(l.slopes()), l.colour()
	design := w.design.Resize(len(l.params)+1, len(s.Age)).Zero()
	weights := design.Row(len(l.params))
	for t, root := range w.root {
		if root > 0 {
			weights[t] = root / w.deviation[t]
		}
	}
	for j := range l.params {
		derivative, own := design.Row(j), 0.0
		switch {
		case j < slopes:
			addLate(derivative, 1, l.controls.Row(j%l.controls.Rows), l.delay+j/l.controls.Rows)
		case j < slopes+l.order:
			addLate(derivative, 1, w.errors, 1+j-slopes)
		default:
			addLate(derivative, 1, s.columns.Row(j-slopes-l.order), l.delay)
			own = 1
		}
		// The earlier errors move too: against the feedback, and with a prediction that stood in for an input.
		if !l.limits.Limited() {
			for k := 0; own > 0 && k < l.order; k++ {
				addLate(derivative, -colour[k], s.columns.Row(j-slopes-l.order), l.delay+1+k)
			}
		} else if l.order > 0 {
			moved := 0.0
			for t, direct := range derivative {
				a, unseen := colour[0]*float64(w.known[t]), w.unseen[t]
				derivative[t], moved = direct+a*moved, unseen*a*moved+(unseen-own)*direct
			}
		}
		floats.Mul(derivative, weights)
	}
	floats.MulTo(weights, w.root, w.z)
	return design
}
