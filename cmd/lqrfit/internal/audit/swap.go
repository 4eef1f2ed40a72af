package audit

import (
	"cmp"
	"fmt"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/lqrfit/lqrfit/internal/dense"
)

// maxSwapped bounds the states whose pairs are tried, each at the cost of a pass over the log.
const maxSwapped = 12

// swap is the account in which the log has two states in each other's columns.
type swap struct {
	account
	i, j int
}

// swaps returns the account of each exchange of two states, the likeliest first.
func (t *trial) swaps() (swaps []swap) {
	n := t.drift.Rows
	for j := range n {
		for i := range j {
			p := exchange(n, i, j)
			a := t.predict(dense.Product(p, dense.Product(t.drift, p)), dense.Product(p, t.push)).scaled(rough, rough)
			swaps = append(swaps, swap{a, i, j})
		}
	}
	slices.SortFunc(swaps, func(p, q swap) int { return cmp.Compare(misfit(p.best), misfit(q.best)) })
	return swaps
}

// swapped returns the fault of exchanged columns, and whether it stands.
func (t *trial) swapped(states []string) (fault, bool) {
	// Among so many accounts, one can fit a short log by chance.
	if n := t.drift.Rows; n < 2 || n > maxSwapped || t.free == nil || t.now.Rows < shortLog {
		return fault{}, false
	}
	swaps := t.swaps()
	s := swaps[0]
	// Exchanging two similar states can mend a rough model a little, so the margin is doubled.
	gain := floats.DivTo(make([]float64, len(s.best)), t.innocent[0].best, s.best)
	if !t.proven(s.account) || !t.rivalsRegression(s.account) || floats.Max(gain) < 2*clearly*t.caution() {
		return fault{}, false
	}
	if len(swaps) > 1 && !t.beats(s.account, swaps[1].account) { // the pair is in doubt
		return fault{s.account, contradiction(states[floats.MaxIdx(gain)])}, true
	}
	const message = "consecutive rows contradict A and B, but fit them with the states %s and %s exchanged: check the order of the columns"
	return fault{s.account, fmt.Sprintf(message, states[s.i], states[s.j])}, true
}

// rivalsRegression reports whether the regression is clearly better than a in no state.
func (t *trial) rivalsRegression(a account) bool {
	for i, left := range t.free {
		if a.best[i] > clearly*left {
			return false
		}
	}
	return true
}

// exchange returns the permutation matrix that exchanges i and j.
func exchange(n, i, j int) *dense.Matrix {
	p := dense.Identity(n)
	p.Set(i, i, 0)
	p.Set(j, j, 0)
	p.Set(i, j, 1)
	p.Set(j, i, 1)
	return p
}
