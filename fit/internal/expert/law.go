package expert

import "github.com/lqrfit/lqrfit/internal/dense"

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
