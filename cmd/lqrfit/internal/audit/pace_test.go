package audit

import (
	"math"
	"regexp"
	"slices"
	"strconv"
	"testing"

	. "github.com/lqrfit/lqrfit/internal/testkit"
)

// thin keeps one row in each stride.
func thin(rows Rows, stride int) (kept Rows) {
	for chunk := range slices.Chunk(rows, stride) {
		kept = append(kept, chunk[0])
	}
	return kept
}

var bothReadings = regexp.MustCompile(`about (\d+) times as far.* too short.* keeps only one step in about \d+,`)

// statedPace returns the factor in a warning that gives both readings, or else 0.
func statedPace(warning string) float64 {
	match := bothReadings.FindStringSubmatch(warning)
	if match == nil {
		return 0
	}
	return Must(strconv.ParseFloat(match[1], 64))
}

func TestShortStepAndHeavyThinningGetBothReadings(t *testing.T) {
	fine := pendulum
	fine.Dt = 0.002
	for _, expert := range []string{"exact", "noisy", "noisy colored", "noisy late", "noisy clipped"} {
		rows := simulated(t, fine, expert, 10000, 1)
		for _, c := range []struct {
			step   float64
			stride int
		}{{0.1, 1}, {0.001, 1}, {1, 10}} {
			a, b := fine.stated(1, c.step)
			got, want := doubt(a, b, thin(rows, c.stride)), float64(c.stride)/c.step
			if math.Abs(statedPace(got)/want-1) > 0.25 {
				t.Errorf("%s, %+v: got %q, want a factor of %g", expert, c, got, want)
			}
		}
	}
}
