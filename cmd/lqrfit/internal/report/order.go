package report

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"
)

// moves holds, for one state in pairs of rows, its two values and the plant's forecast of the second.
type moves struct{ from, to, forecast []float64 }

// inTimeOrder reports whether the rows plainly lead from one to the next, as most
// states must show. Independent draws and shuffled rows do not, nor do a very few.
func (l *Log) inTimeOrder() bool {
	pairs := l.neighbours()
	states := l.moves(pairs)
	// Sorting makes neighbours alike too, so then only the plant can vouch for the order.
	sorted := slices.ContainsFunc(states, func(s moves) bool { return oneWay(s.from, s.to) }) || l.sortedByInput(pairs)
	moving, linked := 0, 0
	for _, s := range states {
		if floats.Equal(s.from, s.to) {
			continue
		}
		moving++
		const closely = 0.5
		forecast := floats.Distance(s.to, s.forecast, 2) < closely*min(floats.Distance(s.to, s.from, 2), spread(s.to))
		if forecast || !sorted && (correlated(s.from, s.to) || correlated(s.forecast, s.to)) {
			linked++
		}
	}
	return moving > 0 && 2*linked >= moving
}

// neighbours returns pairs of rows of which one follows the other, from all over the log.
func (l *Log) neighbours() (pairs [][2]row) {
	const enough = 1000
	list := l.consecutive()
	for i := 0; i < list.count; i += 1 + list.count/enough {
		if next, ok := list.later(i, 1); ok && next.run == list.at(i).run {
			pairs = append(pairs, [2]row{list.at(i), next})
		}
	}
	return pairs
}

func (l *Log) moves(pairs [][2]row) []moves {
	states := make([]moves, l.n)
	var drift, push mat.VecDense
	var a, b *mat.Dense
	step := -1
	for _, pair := range pairs {
		from, to := pair[0], pair[1]
		if from.step != step {
			step = from.step
			a, b = l.plant.At(step)
		}
		drift.MulVec(a, mat.NewVecDense(l.n, from.x))
		push.MulVec(b, mat.NewVecDense(l.m, from.u))
		for j, s := range states {
			states[j] = moves{append(s.from, from.x[j]), append(s.to, to.x[j]), append(s.forecast, drift.AtVec(j)+push.AtVec(j))}
		}
	}
	return states
}

func (l *Log) sortedByInput(pairs [][2]row) bool {
	from, to := make([]float64, len(pairs)), make([]float64, len(pairs))
	for input := range l.m {
		for i, pair := range pairs {
			from[i], to[i] = pair[0].u[input], pair[1].u[input]
		}
		if oneWay(from, to) {
			return true
		}
	}
	return false
}

// oneWay reports whether values mostly move, and only ever up or only down.
func oneWay(from, to []float64) bool {
	rises, falls := 0, 0
	for i, v := range from {
		if to[i] > v {
			rises++
		} else if to[i] < v {
			falls++
		}
	}
	return min(rises, falls) == 0 && 2*max(rises, falls) > len(from)
}

// spread is the norm of the values about their mean.
func spread(values []float64) float64 {
	return stat.PopStdDev(values, nil) * math.Sqrt(float64(len(values)))
}

// correlated reports whether a and b rise together by far more than chance, in Fisher's test.
func correlated(a, b []float64) bool {
	const deviations = 3.5
	return len(a) > 3 && math.Atanh(min(stat.Correlation(a, b, nil), 1))*math.Sqrt(float64(len(a)-3)) > deviations
}
