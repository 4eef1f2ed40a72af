package conic_test

import (
	"fmt"
	"math"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/lqrfit/lqrfit/conic"
	. "github.com/lqrfit/lqrfit/internal/testkit"
)

func TestPackingKeepsInnerProducts(t *testing.T) {
	for n := 1; n < 9; n++ {
		a, b := Definite(Rand(1), n), Definite(Rand(2), n)
		if got, want := floats.Dot(conic.Pack(a), conic.Pack(b)), mat.Trace(Product(a, b)); math.Abs(got-want) > 1e-12 {
			t.Errorf("n=%d: inner product %v, want %v", n, got, want)
		}
		if e := RelativeError(Must(conic.Unpack(conic.Pack(a))), a); e > 1e-15 {
			t.Errorf("n=%d: round trip error %g", n, e)
		}
	}
	if _, err := conic.Unpack(make([]float64, 4)); err == nil {
		t.Error("unpacked 4 entries")
	}
}

func TestNewMatrixRefusesStrayEntry(t *testing.T) {
	if _, err := conic.NewMatrix(2, 2, []conic.Entry{{Row: 2}}); err == nil {
		t.Error("accepted an entry outside the matrix")
	}
}

func ExampleNewMatrix() {
	a, err := conic.NewMatrix(2, 2, []conic.Entry{{Row: 1, Col: 1, Value: 3}, {Row: 0, Col: 0, Value: 1}, {Row: 1, Col: 1, Value: 4}})
	if err != nil {
		fmt.Println(err)
		return
	}
	fmt.Println(a.ColStart, a.RowIndex, a.Values)
	// Output: [0 1 2] [0 1] [1 7]
}

func ExamplePack() {
	fmt.Printf("%.3f\n", conic.Pack(mat.NewSymDense(2, []float64{1, 2, 2, 3})))
	// Output: [1.000 2.828 3.000]
}
