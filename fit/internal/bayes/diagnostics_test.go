package bayes

import (
	"testing"

	"github.com/lqrfit/lqrfit/internal/dense"
	. "github.com/lqrfit/lqrfit/internal/testkit"
)

func TestDoubt(t *testing.T) {
	chains := func(drift float64, converged bool) Sample {
		rng, results := Rand(1), make([]chainResult, 16)
		for c := range results {
			results[c].converged = converged
			for k := range transitions {
				results[c].draws = append(results[c].draws, &draw{theta: dense.Column([]float64{rng.NormFloat64() + drift*float64(k)})})
			}
		}
		return results
	}
	if chains(0, true).Doubt(1, 1) != "" || chains(0.1, true).Doubt(1, 1) == "" || chains(0, false).Doubt(1, 1) == "" {
		t.Error("want doubt for drifting or stuck chains, and none for stationary ones")
	}
}
