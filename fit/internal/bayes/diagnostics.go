package bayes

import (
	"fmt"
	"math"

	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"
)

// Doubt returns a reason to think that the chains have not converged, or "".
func (s Sample) Doubt(m, n int) string {
	unfinished := 0
	for _, c := range s {
		if !c.converged {
			unfinished++
		}
	}
	if 2*unfinished > len(s) {
		return fmt.Sprintf("the sampler has not converged: %d of its %d chains were stuck or still searching, so the error bars are rough", unfinished, len(s))
	}
	for e := range m * n {
		if i, j := e/n, e%n; s.drifting(i, j, m*n) {
			return fmt.Sprintf("the sampler has not converged: row %d, column %d of K was still drifting, so the error bars are rough", i+1, j+1)
		}
	}
	return ""
}

// drifting reports whether entry (i, j) moved between the halves of the chains,
// by half its spread, and by more than chance would give in any of so many tests.
func (s Sample) drifting(i, j, tests int) bool {
	half := len(s[0].draws) / 2
	if half == 0 {
		return false
	}
	var all, moves []float64
	for _, c := range s {
		values := entry(c.draws, i, j)
		all, moves = append(all, values...), append(moves, stat.Mean(values[half:], nil)-stat.Mean(values[:half], nil))
	}
	count := float64(len(s))
	move, scatter := stat.MeanStdDev(moves, nil)
	chance := distuv.StudentsT{Sigma: scatter / math.Sqrt(count), Nu: count - 1}.Quantile(1 - 0.005/float64(tests))
	return math.Abs(move) > max(chance, stat.StdDev(all, nil)/2)
}
