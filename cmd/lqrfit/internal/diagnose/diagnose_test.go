package diagnose

import (
	"context"
	"flag"
	"fmt"
	"math"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	. "github.com/lqrfit/lqrfit/internal/testkit"
)

// expect checks that the log gets one warning for each advice, which it contains.
func expect(t *testing.T, r *record, advice ...string) {
	t.Helper()
	if got := r.log().Warnings(t.Context(), Expert{}); !slices.EqualFunc(got, advice, strings.Contains) {
		t.Errorf("got %q, want %q", got, advice)
	}
}

var usualFlaws = []flaws{{noise: 0.1}, {noise: 0.3}, {noise: 0.1, colour: 0.9}, {noise: 0.1, limit: 1}}

func TestFaultsAreNamed(t *testing.T) {
	l := cart(t)
	for _, fault := range faults {
		t.Run(fault.name, func(t *testing.T) {
			for seed, f := range usualFlaws {
				r := l.run(t, f, 2000, uint64(seed))
				fault.spoil(r)
				r.addDecoys(Rand(1))
				expect(t, r, fault.advice)
			}
		})
	}
}

// falseAlarms counts the sound logs that get a warning. Half of them have decoys.
func falseAlarms(t *testing.T, loops []loop, lengths ...int) (alarms, logs int) {
	seed := uint64(1e6)
	for _, l := range loops {
		for _, f := range soundFlaws {
			for _, rows := range slices.Concat(lengths, lengths) {
				seed++
				r := l.run(t, f, rows, seed)
				if r == nil {
					continue
				}
				if logs++; seed%uint64(2*len(lengths)) < uint64(len(lengths)) {
					r.addDecoys(Rand(seed + 1e9))
				}
				if w := r.log().Warnings(t.Context(), Expert{}); w != nil {
					alarms++
					t.Logf("%d states, %d rows, %+v: %q", len(r.x), rows, f, w)
				}
			}
		}
	}
	return alarms, logs
}

func TestSoundLogsAreLeftAlone(t *testing.T) {
	if alarms, logs := falseAlarms(t, []loop{cart(t)}, 5, 30, 100, 300, 1000); alarms > logs/100 {
		t.Errorf("%d of %d logs got a warning", alarms, logs)
	}
}

var full = flag.Bool("full", false, "measure on all the published plants, not a few")

func TestPublishedPlants(t *testing.T) {
	paths, lengths := Must(filepath.Glob(Shared(t, "plants", "*.json"))), []int{5, 30, 100, 300, 1000, 3000}
	var loops []loop
	for _, path := range paths {
		if plant := Records[struct{ A, B Rows }](t, path)[0]; *full || len(plant.A) <= 4 {
			loops = append(loops, newLoop(t, plant.A.Dense(), plant.B.Dense()))
		}
	}
	if !*full {
		lengths = []int{100, 300}
	}
	alarms, logs := falseAlarms(t, loops, lengths...)
	t.Logf("%d of %d sound logs got a warning", alarms, logs)
	if *full && alarms > logs/100 || alarms > logs/50 {
		t.Error("that is too many")
	}
	for _, fault := range faults {
		var named, logs int
		for i, l := range loops {
			for j, f := range usualFlaws {
				if r := l.run(t, f, 1000, uint64(10*i+j)); r != nil {
					fault.spoil(r)
					r.addDecoys(Rand(1))
					if logs++; strings.Contains(strings.Join(r.log().Warnings(t.Context(), Expert{}), ""), fault.advice) {
						named++
					}
				}
			}
		}
		t.Logf("%s: named in %d of %d logs", fault.name, named, logs)
		if named < logs*3/4 {
			t.Error("that is too few")
		}
	}
}

func TestAngles(t *testing.T) {
	l := cart(t)
	for advice, misread := range map[string]func(t int, v float64) float64{
		"jumps by a whole turn; use --signal 'x1 = wrap(x1 - pi)'": func(_ int, v float64) float64 { return math.Remainder(v+math.Pi, radians) },
		"jumps by a whole turn; use --signal 'x1 = wrap(x1)'":      func(_ int, v float64) float64 { return math.Mod(v+radians, radians) },
		"'x1 = wrap((x1 - 180) * pi/180) * 180/pi'":                func(_ int, v float64) float64 { return math.Remainder(v+180, degrees) },
		"whole turns apart; use --signal 'x1 = wrap(x1 - pi)'":     func(t int, v float64) float64 { return v - math.Pi + radians*float64(t/400) },
	} {
		r := l.run(t, flaws{noise: 0.1}, 1000, 1)
		for row, v := range r.x[0] {
			r.x[0][row] = misread(row, v)
		}
		expect(t, r, advice)
	}
}

func TestSetPointAfterAStartUp(t *testing.T) {
	for seed, f := range []flaws{{}, {noise: 0.1}, {noise: 0.1, limit: 1}} {
		r := cart(t).run(t, f, 1500, uint64(seed))
		level, push := 37*sizes(r.x)[0], sizes(r.u)[0]
		floats.AddConst(level, r.x[0])
		for row := range 300 {
			r.x[0][row] -= level * (1 - float64(row)/320)
			r.u[0][row] = push * math.Sin(float64(row)/9)
		}
		expect(t, r, "--signal 'x1 = x1 - ", "--where 'time > 3")
	}
}

func TestReferenceReachesARate(t *testing.T) {
	r := cart(t).run(t, flaws{}, 1000, 1)
	goal := r.column("goal [m]", func(t int) float64 { return 0.1 * math.Sin(float64(t)/5) })
	rate := filter{pole: 0.8, now: 2, last: -2}
	r.x[1] = rate.run(r.x[0], append([]bool{true}, make([]bool, 999)...))
	floats.AddScaledTo(r.u[0], r.x[0], 3, r.x[1])
	floats.Add(r.x[0], goal)
	floats.Add(r.x[1], rate.run(goal, append([]bool{true}, make([]bool, 999)...)))
	r.Signals = map[string]string{"x2": "rate(x1, 0.4)"}
	expect(t, r, `use --signal 'x1 = x1 - "goal [m]"' --signal 'x2 = rate(x1 - "goal [m]", 0.4)'`)
}

func TestReferenceMaySpareARate(t *testing.T) {
	r := cart(t).run(t, flaws{}, 1000, 1)
	goal := r.column("goal", func(t int) float64 { return 0.1 * float64(t/70%3-1) })
	floats.Add(r.x[0], goal)
	r.x[1] = filter{pole: 0.8, now: 2, last: -2}.run(r.x[0], append([]bool{true}, make([]bool, 999)...))
	floats.AddScaledTo(r.u[0], minus(r.x[0], goal), 3, r.x[1])
	r.Signals = map[string]string{"x2": "rate(x1, 0.4)"}
	if got := r.log().Warnings(t.Context(), Expert{}); len(got) != 1 || !strings.HasSuffix(got[0], "use --signal 'x1 = x1 - goal'") {
		t.Errorf("got %q, want the reference taken from x1 alone", got)
	}
}

func TestClockIsHeldAgainstTheTimeStep(t *testing.T) {
	for step, advice := range map[float64][]string{
		0.1: nil, 100: nil, 1e5: nil, 1: nil, 0.1 / 60: nil,
		0.2: {"0.2 s apart, but each rate and integral takes the system's dt of 0.1, which scales its gain; if the column is right, use --time-column 'time'"},
		110: {"use --signal 'seconds = time / 1000' --time-column 'seconds'"},
	} {
		r := cart(t).run(t, flaws{noise: 0.1}, 300, 1)
		r.Others, r.others, r.Dt = nil, nil, 0.1
		r.column("time", func(t int) float64 { return step * float64(t) })
		expect(t, r)
		r.Signals = map[string]string{"x2": "rate(x1, 0)"}
		expect(t, r, advice...)
		r.TimeColumn = "time"
		expect(t, r)
	}
}

func TestRunsThatAreReadAsOne(t *testing.T) {
	const length = 700
	for _, c := range []struct {
		name   string
		value  func(row int) int
		advice string
	}{
		{"ms", func(row int) int { return row % length * 100 }, "--signal 'seconds = ms / 1000' --time-column 'seconds'"},
		{"t", func(row int) int { return row % length }, "--signal 'seconds = t / 10' --time-column 'seconds'"},
		{"time", func(row int) int { return row % length * 2 / 3 }, "a file of its own"},
		{"Trial no", func(row int) int { return row / length }, "--run-column 'Trial no'"},
	} {
		for _, signal := range []string{"rate(x1, 0)", "sum(x1)"} {
			// The longer log is seen only in part.
			for seed, rows := range []int{3 * length, 2 * maxRows} {
				for _, afresh := range []bool{true, false} {
					rng, r := Rand(uint64(seed)), &record{x: make([][]float64, 2), u: make([][]float64, 1)}
					r.Description = Description{States: []string{"x1", "x2"}, Inputs: []string{"u"}, Signals: map[string]string{"x2": signal}, B: mat.NewDense(2, 1, nil), Dt: 0.1}
					var x, logged, own float64
					for row := range rows {
						last, starts := x, afresh && row%length == 0 && row > 0
						if x = 0.95*x + rng.NormFloat64(); starts {
							x, own = x+20, 0
						}
						if isIntegral(signal) {
							logged, own = logged+x, own+x
						} else if logged = 10 * (x - last); !starts {
							own = logged
						}
						r.x[0], r.x[1], r.u[0] = append(r.x[0], x), append(r.x[1], logged), append(r.u[0], -x-0.05*own+0.1*rng.NormFloat64())
					}
					r.column(c.name, func(row int) float64 { return float64(c.value(row)) })
					if afresh {
						expect(t, r, c.advice)
					} else {
						expect(t, r)
					}
				}
			}
		}
	}
}

func TestSensorNoiseIsDoubtedUnlessTheErrorsAreWhite(t *testing.T) {
	for lag, echo := range []float64{0, -0.4, 0.4, 0, -0.4} {
		for _, signal := range []string{"rate(x1, 0)", "(x1 - prev(x1, 4)) / 0.4"} {
			r, rng := cart(t).run(t, flaws{}, 1000, uint64(lag)), Rand(uint64(lag+100))
			size, draws := 0.1*sizes(r.u)[0], make([]float64, lag)
			for row := range r.u[0] {
				draws = append(draws, rng.NormFloat64())
				r.u[0][row] += size * (draws[row+lag] + echo*draws[row])
			}
			r.Signals = map[string]string{"x2": signal}
			got := strings.Join(r.log().Warnings(t.Context(), Expert{SensorNoise: true}), "")
			if strings.Contains(got, "--sensor-noise yes") != (echo != 0) {
				t.Errorf("%s with an echo of %g after %d rows: got %q", signal, echo, lag, got)
			}
		}
	}
}

func TestStretchIsPlaced(t *testing.T) {
	r := cart(t).run(t, flaws{noise: 0.01}, 1000, 1)
	floats.AddConst(10*sizes(r.u)[0], r.u[0][400:700])
	expect(t, r, "--where 'time < 3.97 || time > 7'")
	r.Where = "mode == 1"
	expect(t, r, "--where 'mode == 1 && (time < 3.97 || time > 7)'")
	r.Others, r.others, r.Where = nil, nil, ""
	expect(t, r, "keep only 1 to 400, 701 to 1000, with --where 'sum(1) < 400 || sum(1) > 703'")
}

func TestLongLogIsSeenToItsEnd(t *testing.T) {
	r := cart(t).run(t, flaws{noise: 0.1}, 5*maxRows, 1)
	clear(r.u[0][4*maxRows:])
	expect(t, r, "--where 'time < ")
}

func TestAffineAndCancelled(t *testing.T) {
	r := cart(t).run(t, flaws{noise: 0.1}, 1000, 1)
	floats.AddConst(1.5, r.x[0])
	expect(t, r, "--signal 'x1 = x1 - 1.5'")
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if w := r.log().Warnings(ctx, Expert{}); w != nil {
		t.Errorf("got %q after the context ended", w)
	}
	r.Affine = true
	expect(t, r)
}

func TestDegenerateColumns(t *testing.T) {
	l := cart(t)
	for _, spoil := range []func(r *record){
		func(r *record) { r.x[2] = make([]float64, 200) },
		func(r *record) { r.x[2] = r.x[0] },
		func(r *record) { clear(r.u[0]) },
		func(r *record) { r.x[0][7] = 1e300 },
		func(r *record) { r.u[0][7] = 1e6 },
		func(r *record) { r.others[0][7] = 1e300 },
		func(r *record) {
			for t, v := range r.u[0] {
				r.u[0][t] = math.Copysign(1, v)
			}
		},
	} {
		r := l.run(t, flaws{noise: 0.1}, 200, 1)
		r.addDecoys(Rand(1))
		spoil(r)
		expect(t, r)
	}
}

func TestDerive(t *testing.T) {
	columns := []string{"time", "Theta", "pos1", "cart_position", "x", "q2", "u"}
	for state, want := range map[string]string{
		"theta_dot": "rate(Theta)", "dtheta": "rate(Theta)", "omega": "rate(Theta)", "vel1": "rate(pos1)", "cart_speed": "rate(cart_position)",
		"vx": "rate(x)", "v": "rate(x)", "qd2": "rate(q2)", "x_int": "integral(x)", "e_dot": "rate(x - goal)", "depth": "", "phi_dot": "",
	} {
		if want != "" {
			want = signalFlag(state, want)
		}
		d := Description{States: []string{state, "e"}, Signals: map[string]string{"e": "x - goal"}}
		if got := d.Derive([]string{state}, columns); got != want {
			t.Errorf("%s: got %q, want %q", state, got, want)
		}
	}
}

// So large a law tries each habit on a few rows first.
func TestAHabitOfALargePlant(t *testing.T) {
	const n = 24
	d := Description{Inputs: []string{"u"}, B: mat.NewDense(n, 1, nil)}
	for j := range n {
		d.States = append(d.States, fmt.Sprint("speed", j))
	}
	rng, l, x := Rand(1), New(d), make([]float64, n)
	for range 1000 {
		for j := range x {
			x[j] = rng.NormFloat64()
		}
		l.Add(true, x, []float64{floats.Sum(x) + math.Copysign(0.5, x[2])}, func() []float64 { return nil })
	}
	if got := l.Warnings(t.Context(), Expert{}); len(got) != 1 || !strings.Contains(got[0], "0.5 in the direction of speed2") {
		t.Errorf("got %q", got)
	}
}

func TestADelayIsNoFaultOfAnIntegral(t *testing.T) {
	const delay = 3
	l := New(Description{
		States: []string{"angle", "area"}, Inputs: []string{"u"}, Signals: map[string]string{"area": "sum(angle)"},
		B: mat.NewDense(2, 1, []float64{1, 0}),
	})
	wanted, area := make([]float64, delay), 0.0
	for row := range 1000 {
		angle := math.Sin(float64(row)/7) + math.Sin(float64(row)/40)
		area += angle
		wanted = append(wanted, -2*angle-0.02*area)
		l.Add(true, []float64{angle, area}, wanted[row:row+1], func() []float64 { return nil })
	}
	if l.Warnings(t.Context(), Expert{}) == nil {
		t.Error("the delay leaves no trace, so the log shows nothing")
	}
	if got := l.Warnings(t.Context(), Expert{Delay: delay, SensorNoise: true}); got != nil {
		t.Errorf("got %q", got)
	}
}
