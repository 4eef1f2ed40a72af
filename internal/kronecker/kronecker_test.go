package kronecker_test

import (
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/lqrfit/lqrfit/conic"
	"github.com/lqrfit/lqrfit/internal/dense"
	"github.com/lqrfit/lqrfit/internal/kronecker"
	. "github.com/lqrfit/lqrfit/internal/testkit"
)

// basis returns a multiple of each packed unit vector, as an entry and as a matrix.
func basis(order int, value float64) (entries []kronecker.Entry, matrices []mat.Matrix) {
	for k, at := range dense.PackedPositions(order) {
		packed := make([]float64, conic.PackedLen(order))
		packed[k] = value
		entries, matrices = append(entries, kronecker.Packed(at[0], at[1], value)), append(matrices, Must(conic.Unpack(packed)))
	}
	return entries, matrices
}

func TestRowsAreTraces(t *testing.T) {
	var product kronecker.Product
	rng := Rand(1)
	for _, shape := range [][2]int{{1, 1}, {4, 6}, {5, 2}, {3, 3}} {
		u, v := Gaussian(rng, shape[0], shape[1], 1), Gaussian(rng, shape[0], shape[1], 1)
		rows, x := basis(shape[0], -2)
		columns, z := basis(shape[1], 3)
		product.Set(dense.From(u), dense.From(v), columns)
		for r, row := range rows {
			want := make([]float64, len(columns))
			for c := range want {
				want[c] = 1 + mat.Trace(Product(x[r], u, z[c], v.T()))
			}
			for from := range columns {
				got := dense.Filled(len(columns)-from, 1)
				product.AddRow(got, row, from)
				if !floats.EqualApprox(got, want[from:], 1e-12) {
					t.Fatalf("%v: row %d from column %d is %v, want %v", shape, r, from, got, want[from:])
				}
			}
		}
	}
}
