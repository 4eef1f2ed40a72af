package excerpt

import (
	"slices"
	"testing"
)

func TestTellingKeepsEventsAndSpreadsTheRest(t *testing.T) {
	const rows, budget = 200_000, 6400
	events := []int{31_337, 101_010, 199_001}
	e := NewTelling(2, budget)
	for row := range rows {
		size := float64(row % 2)
		if slices.Contains(events, row) {
			size = 1e3
		}
		e.Add(row != 101_011, []float64{size}, []float64{float64(row)})
	}
	values, starts := e.Rows()
	var numbers, wantStarts []int
	for i := 1; i < len(values); i += 2 {
		number := int(values[i])
		if i == 1 || number != numbers[len(numbers)-1]+1 || number == 101_011 {
			wantStarts = append(wantStarts, len(numbers))
		}
		if i > 1 && number-numbers[len(numbers)-1] > rows/3 {
			t.Errorf("nothing is kept in the %d rows before %d", rows/3, number)
		}
		numbers = append(numbers, number)
	}
	if len(values) > budget || len(values) < budget/2 || !slices.IsSorted(numbers) || !slices.Equal(starts, wantStarts) {
		t.Errorf("%d numbers, with the starts %v; want %v", len(values), starts, wantStarts)
	}
	for _, event := range events {
		if !slices.Contains(numbers, event) {
			t.Errorf("row %d is lost", event)
		}
	}
}
