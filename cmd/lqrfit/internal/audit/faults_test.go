package audit

import (
	"cmp"
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/lqrfit/lqrfit/internal/dense"
	. "github.com/lqrfit/lqrfit/internal/testkit"
)

// slips holds, by the words that should name each, the factors on B and on the time step.
var slips = map[string]struct{ gain, step float64 }{
	"negated": {-1, 1}, "too large": {10, 1}, "too small": {0.1, 1}, "too long": {1, 10}, "too short": {1, 0.1},
}

// named reports whether the audit names a slip that is planted in the system.
func (s sample) named(slip string) bool {
	a, b := s.stated(slips[slip].gain, slips[slip].step)
	return strings.Contains(doubt(a, b, s.rows), slip)
}

// checkQuiet checks that a sound log raises no alarm, however its rows are arranged.
// Heavy thinning alone may draw a warning, which must offer that reading.
func (s sample) checkQuiet(t *testing.T) {
	t.Helper()
	a, b := s.stated(1, 1)
	check := func(how string, rows Rows) {
		if got := doubt(a, b, rows); got != "" {
			t.Errorf("%s, %s: false alarm: %s", s.name, how, got)
		}
	}
	check("as it is", s.rows)
	check("thinned by 2", thin(s.rows, 2))
	check("thinned by 3", thin(s.rows, 3))
	for _, stride := range []int{4, 10, 25} {
		if got := doubt(a, b, thin(s.rows, stride)); got != "" && statedPace(got) == 0 {
			t.Errorf("%s, thinned by %d: false alarm: %s", s.name, stride, got)
		}
	}
	rows := slices.Clone(s.rows)
	Rand(1).Shuffle(len(rows), func(i, j int) { rows[i], rows[j] = rows[j], rows[i] })
	check("shuffled", rows)
	for _, j := range []int{0, len(rows[0]) - 1} {
		slices.SortFunc(rows, func(p, q []float64) int { return cmp.Compare(p[j], q[j]) })
		check("sorted", rows)
	}
}

var pendulum = system{Ac: Rows{{0, 1}, {4, -0.5}}, Bc: Rows{{0}, {2}}, Dt: 0.02}

func TestSlipsAreNamed(t *testing.T) {
	s := sample{name: "pendulum", system: pendulum}
	a, b := s.stated(1, 1)
	rng, x := Rand(1), mat.NewDense(2, 1, nil)
	for r := range 1000 {
		if r%250 == 0 { // a new run
			x = Gaussian(rng, 2, 1, 0.1)
		}
		u := -5*x.At(0, 0) - 2*x.At(1, 0) + rng.NormFloat64()
		s.rows = append(s.rows, []float64{x.At(0, 0), x.At(1, 0), u})
		x = Sum(Product(a, x), Product(b, Diagonal(u)), Gaussian(rng, 2, 1, 1e-4))
	}
	s.checkQuiet(t)
	for slip := range slips {
		if !s.named(slip) {
			t.Errorf("%q is not named", slip)
		}
	}
	if got := doubt(s.Ac.Dense(), s.Bc.Dense(), s.rows); !strings.Contains(got, "may be continuous-time") {
		t.Errorf("continuous matrices: got %q", got)
	}
	for _, gain := range []float64{0.5, 2} {
		if got := doubt(a, Product(b, Diagonal(gain)), s.rows); got != "" {
			t.Errorf("a B that is only rough: %s", got)
		}
	}
}

func TestOneNegatedInputIsNamed(t *testing.T) {
	s := system{A: Rows{{0.95, 0.1}, {0, 0.95}}, B: Rows{{0.1, 0}, {0, 0.1}}}
	rng, x := Rand(1), mat.NewDense(2, 1, nil)
	var rows Rows
	for range 200 {
		u := Gaussian(rng, 2, 1, 1)
		rows = append(rows, []float64{x.At(0, 0), x.At(1, 0), u.At(0, 0), -u.At(1, 0)})
		x = Sum(Product(s.A.Dense(), x), Product(s.B.Dense(), u))
	}
	if got := doubt(s.A.Dense(), s.B.Dense(), rows); !strings.Contains(got, "the input u negated") {
		t.Errorf("got %q", got)
	}
}

func TestFlawedExpertsRaiseNoAlarm(t *testing.T) {
	for _, expert := range experts {
		for seed := range uint64(6) {
			if rows := simulated(t, pendulum, expert, 600, seed); rows != nil {
				sample{expert, pendulum, rows}.checkQuiet(t)
			}
		}
	}
}

func TestDegenerateRowsRaiseNoAlarm(t *testing.T) {
	a, b := pendulum.stated(1, 1)
	for name, row := range map[string]func(r float64) []float64{
		"constant":   func(float64) []float64 { return []float64{1, 2, 3} },
		"not finite": func(r float64) []float64 { return []float64{r, math.NaN(), 0} },
		"huge":       func(r float64) []float64 { return []float64{1e50 * math.Sin(r*r), 1e-300 * math.Cos(r*r), 0} },
		"grid": func(r float64) []float64 {
			p, v := math.Mod(r, 10), math.Mod(math.Floor(r/10), 10)
			return []float64{p, v, -5*p - 2*v}
		},
	} {
		var rows Rows
		for r := range 500 {
			rows = append(rows, row(float64(r)))
		}
		if got := doubt(a, b, rows); got != "" {
			t.Errorf("%s: %s", name, got)
		}
	}
}

func TestRealLogs(t *testing.T) {
	// Gaps and friction hide the rest in three of the prepared logs.
	want := map[string][]string{
		"acrobot/prepared.csv": {"too short"}, "pendubot/prepared.csv": {"too short"}, "pendulum/prepared.csv": {"too long", "too short"},
	}
	for _, s := range realLogs(t) {
		s.checkQuiet(t)
		visible, ok := want[s.name]
		if !ok {
			visible = slices.Sorted(maps.Keys(slips))
		}
		for _, slip := range visible {
			if !s.named(slip) {
				t.Errorf("%s: %q is not named", s.name, slip)
			}
		}
	}
}

func TestPublishedPlantsRaiseNoAlarm(t *testing.T) {
	for i, name := range []string{"aircraft_ac1", "cartpole", "drum_boiler", "l1011_aircraft", "satellite", "ship_heading"} {
		s := Records[system](t, Shared(t, "plants", name+".json"))[0]
		for j, expert := range experts {
			if rows := simulated(t, s, expert, 300, uint64(i+j)); rows != nil {
				sample{name + ", " + expert, s, rows}.checkQuiet(t)
			}
		}
	}
}

func BenchmarkDoubt(b *testing.B) {
	for _, size := range [][2]int{{4, 1}, {184, 16}, {1000, 16}, {1000, 1000}} {
		n, m, rng := size[0], size[1], Rand(1)
		noise := dense.From(Gaussian(rng, maxRows, n+m, 1))
		rows := make(Rows, maxRows)
		for r := range rows {
			rows[r] = noise.Row(r)
		}
		drift, push := Gaussian(rng, n, n, 0.01), Gaussian(rng, n, m, 1)
		b.Run(fmt.Sprintf("%dx%d", n, m), func(b *testing.B) {
			for b.Loop() {
				doubt(drift, push, rows)
			}
		})
	}
}
