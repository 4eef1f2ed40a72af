package report

import (
	"cmp"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/lqrfit/lqrfit/cmd/lqrfit/internal/chart"
	"github.com/lqrfit/lqrfit/cmd/lqrfit/internal/files"
	"github.com/lqrfit/lqrfit/fit"
	. "github.com/lqrfit/lqrfit/internal/testkit"
	"github.com/lqrfit/lqrfit/lti"
)

const testDt = 0.5

// scalarFit has the plant x+ = 0.9x + u/10, the policy u = -2x, and an empty log.
func scalarFit(timeColumn string) *Fit {
	plant := Must(lti.New(Diagonal(0.9), Diagonal(0.1)))
	return &Fit{
		System: &files.System{Plant: plant, States: []string{"x"}, Inputs: []string{"u"}, Dt: testDt},
		Result: &fit.Result{Policy: Must(lti.NewPolicy(Diagonal(-2), nil))},
		Log:    NewLog(plant, timeColumn),
	}
}

func (f *Fit) add(x, u float64) { f.Log.Add(true, 0, []float64{x}, []float64{u}, math.NaN()) }

func wave(row int) float64 { return math.Sin(float64(row) / 5) }

// drawn returns the points of the named series of the time plot, without its breaks.
func drawn(f *Fit, name string) (points [][2]float64) {
	c, _ := f.wholeLog().chart(0)
	for _, s := range c.Series {
		for i, x := range s.X {
			if s.Name == name && !math.IsNaN(x) {
				points = append(points, [2]float64{x, s.Y[i]})
			}
		}
	}
	return points
}

func TestDelayIsAccountedFor(t *testing.T) {
	const rows, delay = 100, 3
	f := scalarFit("")
	f.Expert.Delay = delay
	for i := range 2 * rows {
		// The second run has nothing to do with the end of the first.
		f.Log.Add(i != rows, 0, []float64{wave(i % rows)}, []float64{-2 * wave(i%rows-delay)}, math.NaN())
	}
	logged := drawn(f, "logged")
	if want := slices.Concat(logged[delay:rows], logged[rows+delay:]); !slices.Equal(drawn(f, "policy"), want) || logged[10][0] != 10*testDt {
		t.Errorf("the policy is at\n%v, want\n%v", drawn(f, "policy"), want)
	}
	pairs := f.Log.pairs(delay, sampleSize)
	if len(pairs) != 2*(rows-delay) || slices.ContainsFunc(pairs, func(r row) bool { return r.u[0] != -2*r.x[0] }) {
		t.Errorf("got the pairs %v", pairs)
	}
}

func TestSaturatedRowsAreMarked(t *testing.T) {
	f := scalarFit("")
	f.Expert.Lower, f.Expert.Upper = []float64{-1}, []float64{1}
	var want [][2]float64
	for i := range 100 {
		u := max(-1, min(-2*wave(i), 1))
		f.add(wave(i), u)
		if math.Abs(u) >= 0.95 {
			want = append(want, [2]float64{float64(i) * testDt, u})
		}
	}
	if got := drawn(f, "saturated"); !slices.Equal(got, want) || !slices.Equal(drawn(f, "policy"), drawn(f, "logged")) {
		t.Errorf("marked %v, want %v, under a clipped policy", got, want)
	}
}

func TestLongLogKeepsItsSpikesAndGaps(t *testing.T) {
	const rows, inputSpike, stateSpike, badRow, gapStart, gapEnd = 1_000_000, 123_457, 345_679, 456_791, 700_000, 800_000
	f := scalarFit("")
	for i := range rows {
		switch {
		case i == inputSpike:
			f.add(wave(i), 50)
		case i == stateSpike:
			f.add(20, 0)
		case i == badRow, gapStart <= i && i < gapEnd:
			f.Log.LeaveOut(nil, math.NaN())
		default:
			f.add(wave(i), -2*wave(i))
		}
	}
	near := func(point [2]float64, row float64) bool { return math.Abs(point[0]/testDt-row) < 1.01*rows/columnCount }
	byHeight := func(a, b [2]float64) int { return cmp.Compare(a[1], b[1]) }
	if top := slices.MaxFunc(drawn(f, "logged"), byHeight); top[1] != 50 || !near(top, inputSpike) {
		t.Errorf("the log peaks at %v", top)
	}
	if bottom := slices.MinFunc(drawn(f, "policy"), byHeight); bottom[1] != -40 || !near(bottom, stateSpike) {
		t.Errorf("the policy is least at %v", bottom)
	}
	if gap := drawn(f, "left out"); len(gap) != 2 || !near(gap[0], gapStart) || !near(gap[1], gapEnd) {
		t.Errorf("left out %v", gap)
	}
	if gap := drawn(f, "partly left out"); len(gap) != 2 || !near(gap[0], badRow) {
		t.Errorf("partly left out %v", gap)
	}
	if numbers := (f.Log.peaks.Len() + f.Log.stretches.Len()) * len(f.Log.buffer); numbers > outlineBudget+stretchBudget {
		t.Errorf("the log holds %d numbers", numbers)
	}
	log := f.wholeLog()
	if size := len(log.section().Strips[0].Wide) + len(log.closeUp().Strips[0].Wide); size > 100_000 {
		t.Errorf("the plots take %d bytes", size)
	}
	var thirds [3]int
	for _, r := range f.Log.pairs(0, sampleSize) {
		thirds[3*r.number/rows]++
	}
	if slices.Min(thirds[:]) < 50 {
		t.Errorf("the sample has %v from the thirds of the log", thirds)
	}
}

func TestOnlyATimeSeriesIsDrawnAsOne(t *testing.T) {
	rng, x := Rand(1), 0.0
	trajectory := make([]float64, 200)
	for i := range trajectory {
		x = 0.7*x + rng.NormFloat64()
		trajectory[i] = x
	}
	shuffled, decay := slices.Clone(trajectory), make([]float64, 8)
	rng.Shuffle(len(shuffled), func(i, j int) { shuffled[i], shuffled[j] = shuffled[j], shuffled[i] })
	for i := range decay {
		decay[i] = math.Pow(0.7, float64(i))
	}
	for _, c := range []struct {
		name    string
		states  []float64
		ordered bool
	}{
		{"trajectory", trajectory, true}, {"decay", decay, true},
		{"shuffled", shuffled, false}, {"sorted", slices.Sorted(slices.Values(trajectory)), false},
	} {
		f := scalarFit("")
		for _, x := range c.states {
			f.add(x, -2*x)
		}
		plot, _ := f.wholeLog().chart(0)
		lined := slices.ContainsFunc(plot.Series, func(s chart.Series) bool { return s.Style == chart.Thin })
		disowned := strings.Contains(strings.Join(f.wholeLog().section().Notes, " "), "not as a time series")
		if lined != c.ordered || disowned == c.ordered || (plot.X.Label == "time (s)") != c.ordered {
			t.Errorf("%s: lines are %v, the note is %v, and the axis is %q", c.name, lined, disowned, plot.X.Label)
		}
	}
}

func TestTimeAxis(t *testing.T) {
	for _, c := range []struct {
		times, want []float64
		label       string
	}{
		{[]float64{7, 7.5, 8.5}, []float64{7, 7.5, 8.5}, "t (s)"},
		{[]float64{0, 500, 1000}, []float64{0, 500, 1000}, "t"},
		{[]float64{1, 1.5, 0, 0.5}, []float64{1, 1.5, 2, 2.5}, "t (s)"},
		{[]float64{math.NaN(), 3, 3.5}, []float64{3, 3, 3.5}, "t (s)"},
		{[]float64{2e9, 2e9 + 0.5}, []float64{0, 0.5}, "t (s), from the first row"},
	} {
		l := scalarFit("t").Log
		for _, time := range c.times {
			l.LeaveOut(nil, time)
		}
		axis := l.timeAxis(testDt)
		var got []float64
		for i := range c.times {
			got = append(got, axis.of(l.outline().at(i)))
		}
		if !slices.Equal(got, c.want) || axis.label != c.label {
			t.Errorf("%v gives %v, labelled %q", c.times, got, axis.label)
		}
	}
}
