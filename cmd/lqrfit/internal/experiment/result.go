package experiment

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"

	"github.com/lqrfit/lqrfit/internal/jsonfile"
)

// Result is a finished experiment. Its costs are exact expectations a step.
type Result struct {
	Name  string `json:"name"`
	Title string `json:"title"`
	Seed  uint64 `json:"seed"`
	Runs  int    `json:"runs"`
	Sizes []int  `json:"N"`

	Optimal float64 `json:"optimal_cost"`
	Expert  float64 `json:"expert_cost"`
	Curves  []Curve `json:"methods"`
}

// Curve is how one method did. A nil cost means that no run had a finite one.
type Curve struct {
	Method string `json:"method"`
	// For each size, Cost is the mean of the finite costs, and Finite the
	// fraction of the runs that they make up.
	Cost   []*float64 `json:"mean_finite_cost"`
	Finite []float64  `json:"finite_fraction"`

	// Over all sizes, Ratio is the geometric mean of Cost over the optimal
	// cost, and FiniteRuns counts the finite costs.
	Ratio      *float64 `json:"cost_over_optimal"`
	FiniteRuns int      `json:"finite_runs"`
}

// summarise takes trials that are ordered by size and then by run.
func (r *Result) summarise(trials [][]float64, method int) Curve {
	curve := Curve{Method: methods[method].name}
	var ratios []float64
	for runs := range slices.Chunk(trials, r.Runs) {
		var finite []float64
		for _, costs := range runs {
			if !math.IsInf(costs[method], 1) {
				finite = append(finite, costs[method])
			}
		}
		mean := stat.Mean(finite, nil)
		if len(finite) > 0 {
			ratios = append(ratios, mean/r.Optimal)
		}
		curve.Cost = append(curve.Cost, jsonfile.Finite(mean))
		curve.Finite = append(curve.Finite, float64(len(finite))/float64(r.Runs))
		curve.FiniteRuns += len(finite)
	}
	curve.Ratio = jsonfile.Finite(stat.GeometricMean(ratios, nil))
	return curve
}
