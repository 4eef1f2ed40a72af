package audit

import (
	"fmt"
	"slices"

	"github.com/lqrfit/lqrfit/internal/dense"
)

// The numbers of steps to a row that are tried for a thinned log. Thinning looks
// just like a time step that is too short, so only light thinning is innocent:
// up to halfway, as a ratio, to a slip by a factor of ten.
var (
	lightStrides = []int{2, 3}
	heavyStrides = []int{5, 8, 13, 21, 34, 55, 89, 144, 233}
)

// thinned returns the accounts of a log that keeps one step in each stride.
func (t *trial) thinned(strides []int) (accounts []account) {
	// Either little changes between rows,
	for _, stride := range strides {
		scale := nearby.times(float64(stride))
		accounts = append(accounts, t.stated.scaled(scale, scale))
	}
	if t.gain == nil {
		return accounts
	}
	// or the closed loop runs on between them.
	a, b := t.drift.Clone().AddDiagonal(1), t.push
	loop := a.Clone().AddMul(1, b, t.gain)
	for step := 2; step <= slices.Max(strides); step++ {
		a, b = dense.Product(loop, a), dense.Product(loop, b)
		if slices.Contains(strides, step) {
			accounts = append(accounts, t.predict(a.Clone().AddDiagonal(-1), b).scaled(nearby, nearby))
		}
	}
	return accounts
}

// outpaced returns the fault of a time step that is too short, and whether it
// stands. The rows cannot tell it from heavy thinning, so the message gives both.
func (t *trial) outpaced() (fault, bool) {
	const message = `from row to row, the states move about %.0f times as far as A and B predict: either the time step is too short ` +
		`(check "dt" and its units), or the log keeps only one step in about %.0[1]f, which does not harm the gain`
	a, pace := t.stated.scaled(grown, grown), t.stated.pace()
	light := nearby.high * float64(slices.Max(lightStrides))
	return fault{a, fmt.Sprintf(message, pace)}, pace > light && t.needed(a)
}

// pace returns the ratio of the motion to the prediction, in the state and over
// the span where the two agree best. Friction and lag distort it least there.
func (p prediction) pace() (pace float64) {
	var most float64
	for _, m := range slices.Concat(p...) {
		ratio := (m.f + m.g) / (m.ff + 2*m.fg + m.gg)
		if explained := ratio * (m.f + m.g); explained > most {
			pace, most = ratio, explained
		}
	}
	return pace
}
