package excerpt

import (
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/floats"
)

func TestPeaksKeepTheExtremesOfEverySpan(t *testing.T) {
	const rows, budget = 100_003, 3000
	rng, p := rand.New(rand.NewPCG(1, 2)), NewPeaks(3, 2, budget)
	var columns [2][]float64
	for i := range rows {
		row := []float64{rng.NormFloat64(), rng.NormFloat64(), float64(i)}
		if i%2 == 0 {
			row[1] = math.NaN()
		}
		columns[0], columns[1] = append(columns[0], row[0]), append(columns[1], row[1])
		p.Add(row)
		if 3*p.Len() > budget || i < budget/3 && p.Len() != i+1 {
			t.Fatalf("it holds %d of %d rows", p.Len(), i+1)
		}
	}
	kept := map[int]bool{}
	for i := range p.Len() {
		kept[p.numbers[i]] = true
		if p.Row(i)[2] != float64(p.numbers[i]) {
			t.Fatalf("row %d is %v", p.numbers[i], p.Row(i))
		}
	}
	if p.Span() > rows/40 {
		t.Errorf("a span has %d rows", p.Span())
	}
	for from := 0; from < rows; from += p.Span() {
		to := min(from+p.Span(), rows)
		for _, column := range columns {
			for _, i := range []int{0, to - from - 1, floats.MinIdx(column[from:to]), floats.MaxIdx(column[from:to])} {
				if !kept[from+i] {
					t.Fatalf("row %d is lost", from+i)
				}
			}
		}
	}
}
