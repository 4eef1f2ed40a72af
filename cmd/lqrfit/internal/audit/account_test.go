package audit

import (
	"testing"

	. "github.com/lqrfit/lqrfit/internal/testkit"
)

func TestRoughTermsThatCancelRaiseNoAlarm(t *testing.T) {
	// Each tray of a column gains about as much from its neighbours as it loses.
	column := Records[system](t, Shared(t, "plants", "distillation8.json"))[0]
	for seed := uint64(1); seed < 40; seed += 2 {
		rng := Rand(seed)
		a, b := column.stated(1, 1)
		a.Apply(func(i, j int, v float64) float64 {
			slip := 0.6*rng.Float64() - 0.3
			if i == j {
				return v + slip*(v-1)
			}
			return v + slip*v
		}, a)
		if got := doubt(a, b, simulated(t, column, "exact", 1000, seed)); got != "" {
			t.Errorf("seed %d: false alarm: %s", seed, got)
		}
	}
}
