package diagnose

import (
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"
)

// interval holds the rows of a sample from first to last.
type interval struct{ first, last int }

// intervals returns the longest unbroken ones among the rows, in order.
func intervals(rows []int, most int) (all []interval) {
	for i, t := range rows {
		if i == 0 || rows[i-1] != t-1 {
			all = append(all, interval{first: t})
		}
		all[len(all)-1].last = t
	}
	slices.SortStableFunc(all, func(a, b interval) int { return (b.last - b.first) - (a.last - a.first) })
	all = all[:min(len(all), most)]
	slices.SortFunc(all, func(a, b interval) int { return a.first - b.first })
	return all
}

// condition selects the intervals by a rising expression with the given values.
func condition(kept []interval, expr string, values []float64) string {
	// A bound may give up this many rows, to be a round number.
	const slack = 4
	var either []string
	for _, k := range kept {
		var both []string
		give := min(slack, (k.last-k.first)/2)
		if k.first > 0 {
			both = append(both, expr+" > "+decimal(shortest(values[k.first], values[k.first+give])))
		}
		if k.last < len(values)-1 {
			both = append(both, expr+" < "+decimal(shortest(values[k.last-give], values[k.last])))
		}
		either = append(either, strings.Join(both, " && "))
	}
	return strings.Join(either, " || ")
}

// rowRanges words the intervals by the numbers of their rows.
func rowRanges(kept []interval, numbers []float64) string {
	var ranges []string
	for _, k := range kept {
		ranges = append(ranges, fmt.Sprintf("%.0f to %.0f", numbers[k.first], numbers[k.last]))
	}
	return strings.Join(ranges, ", ")
}

// shortest returns the number from low to high with the fewest digits.
func shortest(low, high float64) float64 {
	middle := (low + high) / 2
	for digits := range 17 {
		if v, _ := strconv.ParseFloat(strconv.FormatFloat(middle, 'e', digits, 64), 64); low <= v && v <= high {
			return v
		}
	}
	return middle
}

// roughly rounds an estimate to about three digits.
func roughly(v float64) float64 { return shortest(v-math.Abs(v)/1000, v+math.Abs(v)/1000) }

func decimal(v float64) string {
	if size := math.Abs(v); size > 1e-4 && size < 1e15 {
		return strconv.FormatFloat(v, 'f', -1, 64)
	}
	return strconv.FormatFloat(v, 'g', -1, 64)
}
