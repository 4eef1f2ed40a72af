package regress

import (
	"math"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/lqrfit/lqrfit/fit/internal/model"
)

// DegreesOfFreedom returns how many numbers a fit can adjust, and how many
// observations are left over to measure the noise.
func DegreesOfFreedom(md *model.Model) (parameters, spare float64) {
	observed, unknowns := 0.0, 0
	for _, b := range md.Data {
		observed += float64(md.M) * max(0, b.Moments.Count()-float64(md.Width-md.N))
		parameters += float64(md.M) * min(float64(md.N), math.Ceil(b.Moments.Count()))
	}
	for _, b := range md.Form.Blocks {
		unknowns += len(b.Positions())
	}
	parameters = min(parameters, float64(unknowns))
	return parameters, observed - parameters
}

// Confidence is one less the p-value, by an F test, of a fall in the objective
// from before to after.
func Confidence(md *model.Model, before, after float64) float64 {
	parameters, spare := DegreesOfFreedom(md)
	if spare < 0.5 || !(after < before) {
		return 0
	}
	statistic := (before - after) / parameters / (math.Abs(after) / spare)
	// The caps keep the incomplete beta function within its range.
	return distuv.F{D1: parameters, D2: min(spare, 1e6)}.CDF(min(statistic, 1e100))
}
