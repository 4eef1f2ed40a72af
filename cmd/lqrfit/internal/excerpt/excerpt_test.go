package excerpt

import "testing"

func TestExcerpt(t *testing.T) {
	const width, run = 2, 777
	for _, c := range []struct{ rows, budget, length int }{
		{0, 100, 3}, {50, 100, 3}, {51, 100, 3}, {1000, 1, 1}, {9999, 1001, 31}, {1_000_000, 50_000, 1000},
	} {
		e, capacity := New(width, c.budget), max(c.budget/width, 2)
		for i := range c.rows {
			if e.Wants() {
				e.Add(i%run != 0, []float64{float64(i)}, []float64{float64(-i)})
			} else {
				e.Add(i%run != 0)
			}
		}
		if e.seen != c.rows || e.Len() > capacity || c.rows <= capacity && e.Len() != c.rows || c.rows > capacity && 5*e.Len() < 2*capacity {
			t.Errorf("%+v: kept %d of %d rows", c, e.Len(), e.seen)
		}
		last, gap := -1, 0
		for i, number := range e.Numbers() {
			if e.Row(i)[0] != float64(number) || e.Columns(1, 2).At(i, 0) != float64(-number) {
				t.Fatalf("%+v: row %d is %v", c, number, e.Row(i))
			}
			skipped := number - last - 1
			if e.Starts()[i] != (skipped > 0 || number%run == 0) {
				t.Fatalf("%+v: row %d, after %d, has start %t", c, number, last, e.Starts()[i])
			}
			if skipped > 0 {
				if gap > 0 && skipped != gap || number%c.length != 0 || (last+1)%c.length != 0 {
					t.Fatalf("%+v: the gap from %d to %d is uneven", c, last, number)
				}
				gap = skipped
			}
			last = number
		}
		if c.rows-last-1 > max(gap, c.length) {
			t.Errorf("%+v: the last row kept is %d", c, last)
		}
	}
}
