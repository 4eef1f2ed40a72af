package limit_test

import (
	"math"
	"testing"

	"github.com/lqrfit/lqrfit/internal/limit"
)

func TestLevelsAreTheLastTwentiethFromTheMiddle(t *testing.T) {
	none := math.Inf(1)
	for _, c := range []struct{ lower, upper, least, greatest, low, high float64 }{
		{-20, 20, -3, 5, -19, 19},
		{0, none, 2, 40, 1, none},
		{-none, 40, 0, 7, -none, 39},
		{-none, none, 0, 7, -none, none},
		{10, none, 0, 7, 10, none}, // the whole log is beyond the limit
	} {
		if low, high := limit.Levels(c.lower, c.upper, c.least, c.greatest); low != c.low || high != c.high {
			t.Errorf("%+v: got %v and %v", c, low, high)
		}
	}
}
