package diagnose

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	. "github.com/lqrfit/lqrfit/internal/testkit"
	"github.com/lqrfit/lqrfit/lti"
	"github.com/lqrfit/lqrfit/riccati"
)

// loop is a plant under its optimal gain, with the stationary sizes of its signals.
type loop struct {
	plant        *lti.Plant
	policy       *lti.Policy
	w            mat.Matrix
	sizeX, sizeU []float64
}

func newLoop(t testing.TB, a, b mat.Matrix) loop {
	n, m := b.Dims()
	identity := func(n int, v float64) mat.Matrix { return Diagonal(slices.Repeat([]float64{v}, n)...) }
	k := Must(riccati.Solve(t.Context(), a, b, riccati.Cost{Q: identity(n, 1), R: identity(m, 1)})).K
	l := loop{plant: Must(lti.New(a, b)), policy: Must(lti.NewPolicy(k, nil)), w: identity(n, 1e-4)}
	x, u, err := l.plant.Simulate(t.Context(), l.policy, lti.Simulation{Steps: 3000, W: l.w})
	if err != nil {
		t.Fatal(err)
	}
	l.sizeX, l.sizeU = sizes(columnsOf(x)), sizes(columnsOf(u))
	return l
}

// cart is a damped mass that drags another.
func cart(t testing.TB) loop {
	return newLoop(t, Rows{{1, 0.1, 0, 0}, {-0.1, 0.95, 0.1, 0}, {0, 0, 1, 0.1}, {0.1, 0, -0.1, 0.9}}.Dense(), Rows{{0}, {0.2}, {0}, {0}}.Dense())
}

func columnsOf(m *mat.Dense) (columns [][]float64) {
	for j := range m.RawMatrix().Cols {
		columns = append(columns, mat.Col(nil, j, m))
	}
	return columns
}

func sizes(columns [][]float64) (rms []float64) {
	for _, c := range columns {
		rms = append(rms, floats.Norm(c, 2)/math.Sqrt(float64(len(c))))
	}
	return rms
}

func scaled(factor float64, v []float64) []float64 {
	return floats.ScaleTo(make([]float64, len(v)), factor, v)
}

func covariance(factor float64, sizes []float64) mat.Matrix {
	d := scaled(factor, sizes)
	floats.Mul(d, d)
	return Diagonal(d...)
}

// flaws are those of a sound log: none is for this package to report.
type flaws struct {
	noise, colour, sensor, limit float64 // but for the colour, in stationary sizes
	delay                        int
	transient, shuffled          bool
}

// record is a log, column by column.
type record struct {
	Description
	x, u, others [][]float64
}

// run returns a log with a time column, or nil if the expert lost the plant.
func (l loop) run(t testing.TB, f flaws, rows int, seed uint64) *record {
	rng := Rand(seed)
	s := lti.Simulation{
		Steps: rows, W: l.w, Seed: seed, Delay: f.delay,
		InputNoise: covariance(f.noise, l.sizeU), InputNoiseCorrelation: f.colour, SensorNoise: covariance(f.sensor, l.sizeX),
	}
	if f.limit > 0 {
		s.InputLower, s.InputUpper = scaled(-f.limit, l.sizeU), scaled(f.limit, l.sizeU)
	}
	if f.transient {
		s.W = nil
		for _, size := range l.sizeX {
			s.Initial = append(s.Initial, 5*size*rng.NormFloat64())
		}
	}
	x, u, err := l.plant.Simulate(t.Context(), l.policy, s)
	if err != nil || mat.Norm(x, math.Inf(1)) > 100*floats.Sum(l.sizeX) {
		return nil
	}
	if f.shuffled {
		order := rng.Perm(rows)
		x.PermuteRows(order, false)
		u.PermuteRows(order, false)
	}
	r := &record{x: columnsOf(x), u: columnsOf(u)}
	_, r.B = l.plant.At(0)
	for j := range r.x {
		r.States = append(r.States, fmt.Sprint("x", j+1))
	}
	for i := range r.u {
		r.Inputs = append(r.Inputs, fmt.Sprint("u", i+1))
	}
	r.column("time", func(t int) float64 { return float64(t) / 100 })
	return r
}

func (r *record) column(name string, value func(t int) float64) []float64 {
	c := make([]float64, len(r.x[0]))
	for t := range c {
		c[t] = value(t)
	}
	r.Others, r.others = append(r.Others, name), append(r.others, c)
	return c
}

// addDecoys adds the columns that real logs have beside the true ones.
func (r *record) addDecoys(rng *rand.Rand) {
	x, u, sizeX, sizeU := r.x[0], r.u[0], sizes(r.x)[0], sizes(r.u)[0]
	r.column("unfiltered", func(t int) float64 { return x[min(t+1, len(x)-1)] + 0.1*sizeX*rng.NormFloat64() })
	r.column("applied", func(t int) float64 { return u[t] })
	r.column("measured", func(t int) float64 { return u[max(t-1, 0)] + 0.05*sizeU*rng.NormFloat64() })
	r.column("current", func(t int) float64 { return -0.3 * sizeX / sizeU * u[t] })
	r.column("sway", func(t int) float64 { return sizeX * math.Sin(float64(t)/40) })
	r.column("mode", func(t int) float64 { return float64(t / 100 % 2) })
	r.column("remark", func(int) float64 { return math.NaN() })
}

func (r *record) log() *Log {
	l := New(r.Description)
	n, m := len(r.x), len(r.u)
	rows := gather(slices.Concat(r.x, r.u, r.others), span(0, len(r.x[0]))).T()
	for t := range rows.Rows {
		row := rows.Row(t)
		l.Add(t > 0, row[:n], row[n:n+m], func() []float64 { return row[n+m:] })
	}
	return l
}

var soundFlaws = []flaws{
	{},
	{noise: 0.3},
	{noise: 0.3, limit: 1},
	{noise: 0.1, limit: 0.3},
	{noise: 0.3, delay: 2},
	{noise: 0.3, colour: 0.9},
	{noise: 0.3, colour: 0.99},
	{noise: 0.3, sensor: 0.3},
	{noise: 0.3, colour: 0.9, limit: 1, delay: 1},
	{noise: 0.3, shuffled: true},
	{noise: 0.3, colour: 0.95, shuffled: true},
	{transient: true},
	{transient: true, noise: 0.05},
	{transient: true, delay: 2},
	{transient: true, limit: 1},
	{transient: true, sensor: 0.05},
	{transient: true, noise: 0.05, colour: 0.99},
}

// faults each spoil a log, and name a part of the advice that mends it.
var faults = []struct {
	name, advice string
	spoil        func(r *record)
}{
	{"set point", "--signal 'x1 = x1 - ", func(r *record) { floats.AddConst(10*sizes(r.x)[0], r.x[0]) }},
	{"trim", "--affine", func(r *record) { floats.AddConst(2*sizes(r.u)[0], r.u[0]) }},
	{"reference", "--signal 'x1 = x1 - goal'", func(r *record) {
		size := 3 * sizes(r.x)[0]
		floats.Add(r.x[0], r.column("goal", func(t int) float64 { return size * float64(t/70%3-1) }))
	}},
	{"feedforward", "--signal 'u1 = u1 - push'", func(r *record) {
		size := sizes(r.u)[0]
		floats.Add(r.u[0], r.column("push", func(t int) float64 { return size * math.Sin(float64(t)/9) }))
	}},
	{"switched off", "--where 'time < ", func(r *record) {
		for _, u := range r.u {
			clear(u[len(u)*7/10:])
		}
	}},
	{"swing-up", "--where 'time > ", func(r *record) {
		for j, size := range sizes(slices.Concat(r.x, r.u)) {
			c := slices.Concat(r.x, r.u)[j]
			if j < len(r.x) {
				size *= 10
			}
			for t := range len(c) * 4 / 10 {
				c[t] = size * math.Sin(float64(t*(j+3))/100+float64(j))
			}
		}
	}},
}
