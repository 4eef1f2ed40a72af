package regress

import (
	"gonum.org/v1/gonum/floats"

	"github.com/lqrfit/lqrfit/fit/internal/model"
	"github.com/lqrfit/lqrfit/internal/dense"
)

// ridgeTerm returns the ridge, and adds its gradient to grad unless that is nil.
func ridgeTerm(md *model.Model, weights, theta, grad *dense.Matrix) (sum float64) {
	for i := range md.M {
		for j, weight := range weights.Row(i) {
			gap := theta.At(i, j) - md.Regularizers.Centre.At(i, j)
			sum += weight * gap * gap
			if grad != nil {
				grad.Row(i)[j] += 2 * weight * gap
			}
		}
	}
	return sum
}

func lassoTerm(md *model.Model, theta *dense.Matrix) (sum float64) {
	for i := 0; md.Regularizers.Lasso > 0 && i < md.M; i++ {
		sum += md.Regularizers.Lasso * floats.Norm(theta.Row(i)[:md.N], 1)
	}
	return sum
}

// entrywise reports whether there is a lasso or a bound.
func entrywise(md *model.Model) bool { return md.Regularizers.Lasso > 0 || md.Bounds.Any }

// entryProx returns the value within the bounds of entry (i, j) that minimises
// step·lasso·|z| + (z - v)²/2.
func entryProx(md *model.Model, i, j int, v, step float64) float64 {
	threshold := step * md.Regularizers.Lasso
	return md.Bounds.Clamp(i, j, v-max(-threshold, min(threshold, v)))
}

// GuessTerm returns factor times the pull of the guess on the costs c of the
// typical scaling, and adds its gradient to grad unless that is nil.
func GuessTerm(md *model.Model, factor float64, c, grad model.Costs) (sum float64) {
	form := &md.Form
	if form.Pull == nil {
		return 0
	}
	for t, joint := range c[:form.StageCosts] {
		for k, weight := range form.Pull.Data {
			weight *= factor
			gap := joint.Data[k] - form.Reference.Data[k]
			sum += weight * gap * gap
			if grad != nil {
				grad[t].Data[k] += 2 * weight * gap
			}
		}
	}
	return sum
}
