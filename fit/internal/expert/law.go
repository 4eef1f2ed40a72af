package expert

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/lqrfit/lqrfit/fit/internal/regress"
	"github.com/lqrfit/lqrfit/internal/dense"
)

// law predicts one input from the rows so far:
//
//	gain·x[t-delay] + Σ colour[k]·e[t-1-k] + Σ slopes·controls,
//
// where e is the input less the first term. If the input was saturated, its
// expected value stands in for it, which is assumed-density filtering.
type law struct {
	input, delay, order int
	limits, levels      Range // an input at or beyond a level counts as saturated
	// controls has a row for each further regressor, or is nil. The law takes them
	// from t-delay back, for so many lags.
	controls *dense.Matrix
	lags     int
	// from is the least age of the rows that count.
	from int

	// params holds the slopes, the colour and then the gain, in the series' basis.
	params []float64
	scale  float64 // of the white noise
	score
}

// score says how well a law predicts.
type score struct {
	deviance float64 // twice the negative log likelihood, up to a constant
	// Over the unsaturated rows: their count, and the sums of the second and fourth
	// powers of their standardised errors.
	free, squares, fourths float64
}

func (l *law) nuisances() int {
	if l.controls == nil {
		return l.order
	}
	return l.lags*l.controls.Rows + l.order
}

func (l *law) slopes() []float64 { return l.params[:l.nuisances()-l.order] }
func (l *law) colour() []float64 { return l.params[l.nuisances()-l.order : l.nuisances()] }
func (l *law) gain() []float64   { return l.params[l.nuisances():] }

// workspace holds what the last call of predict found, with an entry for each row.
type workspace struct {
	// The mean and deviation of the prediction, and the input or its expected value.
	// The deviation is zero in the rows that do not count.
	mean, deviation, completed []float64
	// The expert's error, and its variance in squared scales. Both come in part from the
	// prediction if the input was saturated, and unseen is that part.
	errors, variances, unseen []float64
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
	for _, v := range []*[]float64{&w.mean, &w.deviation, &w.completed, &w.errors, &w.variances, &w.unseen, &w.root, &w.z, &w.pull, &w.moved} {
		*v = make([]float64, rows)
	}
	return w
}

// predict runs l through the log. It sets l's score and the workspace.
func (s *series) predict(l *law) {
	w, colour := &s.scratch, l.colour()
	feedback := w.moved
	clear(feedback)
	clear(w.mean)
	for j, k := range l.gain() {
		addLate(feedback, k, s.columns.Row(j), l.delay)
	}
	for j, slope := range l.slopes() {
		addLate(w.mean, slope, l.controls.Row(j%l.controls.Rows), l.delay+j/l.controls.Rows)
	}

	var sum score
	first, logs := max(l.delay, l.from-l.order), 0.0 // logs are of the free rows' deviations, in scales
	clear(w.deviation)
	clear(w.root)
	clear(w.pull)
	for t, u := range s.inputs.Row(l.input) {
		w.known[t] = max(0, min(s.Age[t]-first, l.order))
		mean, variance, deviation := w.mean[t]+feedback[t], 1.0, l.scale
		for k, a := range colour[:w.known[t]] {
			mean, variance = mean+a*w.errors[t-1-k], variance+a*a*w.variances[t-1-k]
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
		w.errors[t], w.variances[t], w.unseen[t] = u-feedback[t], variance*(1-curvature), 1-curvature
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
	sum.deviance += 2 * (logs + sum.free*math.Log(l.scale/s.sizes[l.input]))
	l.score = sum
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
		if l.order > 0 && (own > 0 || l.limits.Limited()) {
			for t, direct := range derivative {
				total := direct
				for k, a := range colour[:w.known[t]] {
					total += a * w.moved[t-1-k]
				}
				derivative[t], w.moved[t] = total, w.unseen[t]*total-own*direct
			}
		}
		floats.Mul(derivative, weights)
	}
	floats.MulTo(weights, w.root, w.z)
	return design
}
