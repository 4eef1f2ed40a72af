package fit

import (
	"math"

	"github.com/lqrfit/lqrfit/fit/internal/model"
	"github.com/lqrfit/lqrfit/internal/dense"
	"github.com/lqrfit/lqrfit/internal/valid"
)

// Expert states how the demonstrated inputs depart from Kx, beyond independent
// noise. The zero value is an expert who never saturates.
type Expert struct {
	// Lower and Upper (m) are the limits at which each input saturates, with ±Inf
	// or nil for none. A row at a limit says only that the expert wanted at least
	// that much. So does one within 5% of it, since a clipped value is often a
	// little inside. The policy itself is not clipped.
	//
	// They need the rows themselves, not a Summary, and the square loss.
	Lower, Upper []float64
}

// nearLimit is the share of the way from a limit to the middle of the range within
// which an input counts as saturated. Censoring too many rows is merely wasteful,
// whereas a clipped row that passes for a free one biases the gain.
const nearLimit = 0.05

// limits returns those of the m inputs, and whether any is finite.
func (e Expert) limits(m int) (lower, upper []float64, some bool, err error) {
	lower, upper = dense.Filled(m, math.Inf(-1)), dense.Filled(m, math.Inf(1))
	for _, side := range []struct {
		name       string
		given, dst []float64
	}{{"Expert.Lower", e.Lower, lower}, {"Expert.Upper", e.Upper, upper}} {
		if side.given == nil {
			continue
		}
		finite := make([]float64, len(side.given))
		for i, v := range side.given {
			if v != side.dst[0] {
				finite[i], some = v, true
			}
		}
		if err := valid.Vector(side.name, finite, m); err != nil {
			return nil, nil, false, err
		}
		copy(side.dst, side.given)
	}
	for i := range lower {
		if lower[i] >= upper[i] {
			return nil, nil, false, valid.Errorf("Expert", "has the lower limit %g for input %d, which is not below its upper limit %g", lower[i], i+1, upper[i])
		}
	}
	return lower, upper, some, nil
}

// censor marks each saturated input in data, and replaces it by the level that it
// is known to have passed. It refuses an input that is saturated throughout.
func censor(data []*model.Batch, lower, upper []float64) error {
	for _, b := range data {
		b.Sides = dense.New(b.U.Rows, b.U.Cols)
	}
	for i := range lower {
		// On a side with no limit, the range ends where the data do.
		from, to := math.Inf(1), math.Inf(-1)
		for _, b := range data {
			for r := range b.U.Rows {
				from, to = min(from, b.U.At(r, i)), max(to, b.U.At(r, i))
			}
		}
		if !math.IsInf(lower[i], 0) {
			from = lower[i]
		}
		if !math.IsInf(upper[i], 0) {
			to = upper[i]
		}
		margin, free := nearLimit*max(0, to-from)/2, false
		for _, b := range data {
			for r, weight := range b.Weights {
				switch u := b.U.At(r, i); {
				case u >= upper[i]-margin:
					b.U.Set(r, i, upper[i]-margin)
					b.Sides.Set(r, i, 1)
				case u <= lower[i]+margin:
					b.U.Set(r, i, lower[i]+margin)
					b.Sides.Set(r, i, -1)
				default:
					free = free || weight > 0
				}
			}
		}
		if !free {
			return valid.Errorf("Expert", "has limits at which input %d is saturated in every row, so nothing shows the size of its gain", i+1)
		}
	}
	return nil
}
