package dare

import (
	"math"
	"math/big"

	"github.com/lqrfit/lqrfit/internal/dense"
	"github.com/lqrfit/lqrfit/internal/twofold"
)

// epsilon is the spacing of float64 at one.
const epsilon = 0x1p-52

// ClosedLoop returns A + BK with each entry right to its last digits, however
// much cancels. A plain sum can make zero of an unstable loop around a large A.
func ClosedLoop(a, b, k *dense.Matrix) *dense.Matrix { return twofoldLoop(a, b, k).Round() }

func twofoldLoop(a, b, k *dense.Matrix) twofold.Matrix {
	f, size := twofold.From(a).Add(twofold.From(b).Mul(twofold.From(k))), loopSize(a, b, k)
	rounded := f.Round()
	for i := range a.Rows {
		for j, v := range rounded.Row(i) {
			// Twofold precision can spare only half of its digits.
			if math.Abs(v) < epsilon*size.At(i, j) {
				f.Set(i, j, exactEntry(a, b, k, i, j))
			}
		}
	}
	return f
}

// loopSize returns |A| + |B||K|.
func loopSize(a, b, k *dense.Matrix) *dense.Matrix { return a.Abs().AddMul(1, b.Abs(), k.Abs()) }

// exactEntry returns one entry of A + BK, rounded once. Its terms must be finite.
func exactEntry(a, b, k *dense.Matrix, i, j int) float64 {
	const bits = 4200 // the span of the products of two float64
	sum, term := big.NewFloat(a.At(i, j)).SetPrec(bits), new(big.Float).SetPrec(bits)
	for l, v := range b.Row(i) {
		sum.Add(sum, term.Mul(big.NewFloat(v), big.NewFloat(k.At(l, j))))
	}
	entry, _ := sum.Float64()
	return entry
}
