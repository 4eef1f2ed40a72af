package fit_test

import (
	"context"
	"errors"
	"math"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/lqrfit/lqrfit/fit"
	. "github.com/lqrfit/lqrfit/internal/testkit"
	"github.com/lqrfit/lqrfit/lti"
)

func flawedLog(seed uint64, n, m int, f flaw, rows int) scenario {
	rng := Rand(seed)
	s, _ := slowPlant(rng, n, m).flawed(rng, f, rows)
	return s
}

func plainGain(t *testing.T, p fit.Problem, e fit.Expert) *mat.Dense {
	t.Helper()
	p.Expert, p.Ridge = e, &fit.Ridge{}
	return Must(plain(t.Context(), p)).Policy.Gain()
}

// regressed returns the coefficients of y on x, by gonum alone.
func regressed(x, y mat.Matrix) *mat.Dense {
	var c mat.Dense
	_ = c.Solve(x, y) // a poor condition is not a failure
	return &c
}

func TestColouredNoiseIsCochraneAndOrcutts(t *testing.T) {
	s := flawedLog(1, 3, 1, flaw{correlation: 0.8}, 400)
	var want mat.Matrix
	least := math.Inf(1)
	for a := 0.6; a < 1; a += 0.0005 {
		whitened := func(r Rows) *mat.Dense { return Sum(r[1:].Dense(), Product(r[:399].Dense(), identity(len(r[0]), -a))) }
		k := regressed(whitened(s.X), whitened(s.U))
		if miss := RelativeError(Product(whitened(s.X), k), whitened(s.U)) * mat.Norm(whitened(s.U), 2); miss < least {
			want, least = k.T(), miss
		}
	}
	if e := RelativeError(plainGain(t, s.problem(), fit.Expert{NoiseOrder: 1}), want); e > 0.005 {
		t.Errorf("%g from the gain of the best whitening", e)
	}
}

func TestSensorNoiseIsTwoStageLeastSquares(t *testing.T) {
	s := flawedLog(1, 2, 1, flaw{sensor: 0.3}, 2000)
	var past Rows
	for r := 3; r < len(s.X); r++ {
		past = append(past, slices.Concat(s.X[r-1], s.U[r-1], s.X[r-2], s.U[r-2], s.X[r-3], s.U[r-3]))
	}
	want := regressed(Product(past.Dense(), regressed(past.Dense(), s.X[3:].Dense())), s.U[3:].Dense()).T()
	if e, blind := RelativeError(plainGain(t, s.problem(), fit.Expert{SensorNoise: true}), want), RelativeError(plainGain(t, s.problem(), fit.Expert{}), want); e > 0.002 || blind < 0.05 {
		t.Errorf("%g from the instrumented gain, and %g without instruments", e, blind)
	}
}

// Exact rows in several runs give the gain only if nothing is paired across runs or gaps.
func TestDelaysStayWithinRuns(t *testing.T) {
	for _, delay := range []int{1, 7, 19} {
		s := synthetic(1, 3, 2, 600, 0)
		p, u := s.problem(), Gaussian(Rand(2), 600, 2, 1)
		p.Runs, p.RowWeights = []int{200, 400}, slices.Repeat([]float64{1}, 600)
		for r := range 600 {
			if r%200 >= delay && (r <= 500 || r > 500+delay) {
				u.SetRow(r, s.U[r-delay])
			}
		}
		p.Inputs, p.RowWeights[500] = u, 0
		found := inferred(t, p).Expert
		if e := RelativeError(plainGain(t, p, found), s.optimalGain()); found.Delay != delay || e > 1e-6 {
			t.Errorf("delay %d: found %+v, and the gain is %g off", delay, found, e)
		}
		p.Loss, p.Expert = fit.Huber{M: 1}, fit.Expert{Delay: delay, CheckBlocks: true}
		if e := RelativeError(byDefault.certified(t, p).Policy.Gain(), s.optimalGain()); e > 1e-3 {
			t.Errorf("delay %d, Huber: the gain is %g off", delay, e)
		}
	}
}

func TestExpertIgnoresUnitsAndOffsets(t *testing.T) {
	s := flawedLog(3, 3, 2, flaw{limit: 1, delay: 1, correlation: 0.9}, 500)
	sx, su := []float64{1e-4, 1, 1e5}, []float64{1e3, 1e-2}
	moved := s.inUnits(sx, su)
	for r := range moved.X {
		moved.X[r][1] += 100
		moved.U[r][0] += 5e3
	}
	p, q := s.problem(), moved.problem()
	p.Affine, q.Affine = true, true
	want, got := byMode.certified(t, inferred(t, p)), byMode.certified(t, inferred(t, q))
	back := Product(Diagonal(1/su[0], 1/su[1]), got.Policy.Gain(), Diagonal(sx...))
	if e := RelativeError(back, want.Policy.Gain()); e > 0.01 || s.score(want) > 1.02 {
		t.Errorf("the gain moved by %g, and costs %g", e, s.score(want))
	}
	u := make([]float64, 2)
	if err := got.Policy.Apply(u, []float64{0, 100, 0}); err != nil || math.Abs(u[0]-5e3-1e3*want.Policy.Offset()[0]) > 10 {
		t.Errorf("the input at the set point is %v (%v)", u, err)
	}
}

// Repeating each row adds nothing, however many rows it makes.
func TestRepeatedRowsAreWorthLess(t *testing.T) {
	s := synthetic(1, 3, 1, 700, 0.3)
	long := s
	long.X, long.U = nil, nil
	for r := range s.X {
		long.X, long.U = append(long.X, slices.Repeat(s.X[r:r+1], 20)...), append(long.U, slices.Repeat(s.U[r:r+1], 20)...)
	}
	p := long.problem()
	p.Expert.CheckBlocks = true
	once, repeated := byBayes.certified(t, s.problem()), byBayes.certified(t, p)
	width := func(u *fit.Uncertainty) float64 { return mat.Sum(u.High) - mat.Sum(u.Low) }
	if ratio := width(repeated.Uncertainty) / width(once.Uncertainty); once.EffectiveRows != 700 || repeated.EffectiveRows > 1400 || repeated.EffectiveRows < 150 || ratio < 0.7 || ratio > 2.2 {
		t.Errorf("worth %g and %g rows, with intervals %g times as wide", once.EffectiveRows, repeated.EffectiveRows, ratio)
	}
}

func TestInferenceKeepsWhatItIsTold(t *testing.T) {
	p := flawedLog(3, 3, 1, flaw{limit: 1, delay: 2, correlation: 0.9}, 500).problem()
	if e := inferred(t, p).Expert; e.Delay != 2 || e.NoiseOrder != 1 || e.Upper == nil || e.SensorNoise {
		t.Errorf("found %+v", e)
	}
	all := &fit.InferSettings{KeepLimits: true, KeepDelay: true, KeepNoiseOrder: true, KeepSensorNoise: true, KeepCheckBlocks: true}
	if e := Must(fit.InferExpert(t.Context(), p, all)).Expert; !sound(e) {
		t.Errorf("told to keep all, it found %+v", e)
	}
	p.Expert.Delay, p.Loss = 1, fit.L1{}
	in := Must(fit.InferExpert(t.Context(), p, nil))
	if e := in.Expert; e.Delay != 1 || e.NoiseOrder != 0 || e.Upper != nil || in.Colour == nil || len(in.Saturated) != 1 || in.Saturated[0].Adopted {
		t.Errorf("with a stated delay and the L1 loss, it found %+v", in)
	}
	cancelled, cancel := context.WithCancel(t.Context())
	cancel()
	if _, err := fit.InferExpert(cancelled, p, nil); !errors.Is(err, context.Canceled) {
		t.Errorf("got %v after cancellation", err)
	}
}

func TestBadExperts(t *testing.T) {
	for want, change := range map[string]func(*fit.Problem){
		"Expert.Delay is -1":           func(p *fit.Problem) { p.Expert.Delay = -1 },
		"longest run has only 12 rows": func(p *fit.Problem) { p.Expert.Delay, p.Runs = 12, []int{8} },
		"must be from 0 to 16":         func(p *fit.Problem) { p.Expert.NoiseOrder = 17 },
		"more to fit than the rows":    func(p *fit.Problem) { p.Expert.NoiseOrder = 16 },
		"Runs must list rows":          func(p *fit.Problem) { p.Runs = []int{5, 20} },
		"sensor noise with any loss":   func(p *fit.Problem) { p.Expert.SensorNoise, p.Loss = true, fit.L1{} },
		"a delay with a summary": func(p *fit.Problem) {
			*p = fit.Problem{Plant: p.Plant, Summary: Must(fit.NewSummary(p.Plant)), Expert: fit.Expert{Delay: 1}}
		},
	} {
		p := synthetic(1, 3, 2, 20, 0.1).problem()
		change(&p)
		if _, err := byDefault(t.Context(), p); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

// Whatever the rows, what is inferred must be usable, and stating a flaw gives a policy or an error.
func TestDegenerateLogs(t *testing.T) {
	t.Parallel()
	rng := Rand(1)
	for k := range 300 {
		s := flawedLog(uint64(k), 1+k%3, 1+k%2, flaw{delay: k % 2, correlation: 0.5}, []int{1, 2, 5, 12, 40, 150}[rng.IntN(6)])
		spoil := []func(r int, v float64) float64{
			func(int, float64) float64 { return 0 },
			func(int, float64) float64 { return 3 },
			func(_ int, v float64) float64 { return math.Copysign(1, v) },
			func(_ int, v float64) float64 { return math.Round(3 * v) },
			func(_ int, v float64) float64 { return 1e40 * v },
			func(_ int, v float64) float64 { return 1e-200 * v },
			func(r int, v float64) float64 { return v * math.Pow(0.1, float64(r)) },
		}[rng.IntN(7)]
		for _, rows := range [][]Rows{{s.X}, {s.U}, {s.X, s.U}}[rng.IntN(3)] {
			for r, row := range rows {
				row[0] = spoil(r, row[0])
			}
		}
		p := s.problem()
		p.Affine = rng.IntN(3) == 0
		if r, err := plain(t.Context(), inferred(t, p)); err != nil || !(r.EffectiveRows >= 0.99) {
			t.Errorf("case %d, with %+v: %v", k, inferred(t, p).Expert, err)
		}
		p.Expert = fit.Expert{Delay: rng.IntN(2), NoiseOrder: rng.IntN(3), SensorNoise: rng.IntN(2) == 0, CheckBlocks: true}
		if _, err := plain(t.Context(), p); err != nil && !errors.As(err, new(*fit.InputError)) {
			t.Errorf("case %d, with %+v: %v", k, p.Expert, err)
		}
	}
}

func TestTimeConstantsAreFound(t *testing.T) {
	for _, c := range []struct {
		constants []float64
		delay     int
		limit     float64
	}{{[]float64{0, 0}, 0, 100}, {[]float64{6, 6}, 3, 0.8}, {[]float64{1.5, 20}, 1, 100}} {
		s, rng := synthetic(1, 2, 1, 800, 0), Rand(2)
		through := func(constants []float64) Rows {
			x, last := make(Rows, len(s.X)), make([]float64, 2)
			for r, row := range s.X {
				for j, tau := range constants {
					last[j] = (tau*last[j] + row[j]) / (tau + 1)
				}
				x[r] = slices.Clone(last)
			}
			return x
		}
		seen, logged := through(c.constants), s
		for r := range s.U {
			x := seen[max(0, r-c.delay)]
			s.U[r][0] = max(-c.limit, min(c.limit, 2*x[0]-3*x[1]+0.02*rng.NormFloat64()))
		}
		got := Must(fit.InferTimeConstants(t.Context(), 2, func(constants []float64) (fit.Problem, error) {
			logged.X = through(constants)
			return logged.problem(), nil
		}, nil))
		if !slices.EqualFunc(got, c.constants, func(g, w float64) bool { return math.Abs(g-w) < 0.03*(1+w) }) {
			t.Errorf("got %v, want %v", got, c.constants)
		}
	}
}

// Without disturbances every delay fits, so rounding alone would choose among them.
func TestRoundedTransientsKeepTheirGain(t *testing.T) {
	t.Parallel()
	rng := Rand(1)
	for k := range 60 {
		s := []scenario{doubleIntegrator(), cartPole(), laneKeeping()}[k%3]
		n, m := len(s.B), len(s.B[0])
		s.Q, s.R = randomWeights(rng, n), randomWeights(rng, m)
		run := lti.Simulation{Steps: []int{100, 300, 1000, 200}[k%4], Initial: Gaussian(rng, 1, n, 3).RawRowView(0)}
		x, u, _ := Must(lti.New(s.A.Dense(), s.B.Dense())).Simulate(t.Context(), Must(lti.NewPolicy(s.optimalGain(), nil)), run)
		unit := math.Pow(10, -float64(2+k%5))
		for _, m := range []*mat.Dense{x, u} {
			m.Apply(func(_, _ int, v float64) float64 { return unit * math.Round(v/unit) }, m)
		}
		s.X, s.U = rowsOf(x), rowsOf(u)
		found := inferred(t, s.problem()).Expert
		ours, blind := RelativeError(plainGain(t, s.problem(), found), s.optimalGain()), RelativeError(plainGain(t, s.problem(), fit.Expert{}), s.optimalGain())
		if found.Delay != 0 || ours > blind+0.05 {
			t.Errorf("case %d: %+v leaves the gain %.2g off, and %.2g without", k, found, ours, blind)
		}
	}
}

func TestDelayIsFoundInShortRuns(t *testing.T) {
	p := flawedLog(1, 2, 1, flaw{delay: 2}, 900).problem()
	for start := 7; start < 900; start += 7 {
		p.Runs = append(p.Runs, start)
	}
	if e := inferred(t, p).Expert; e.Delay != 2 || e.NoiseOrder != 0 {
		t.Errorf("found %+v", e)
	}
}

func TestRowsSortedByAnInputShowNoFlaw(t *testing.T) {
	s := synthetic(1, 2, 1, 300, 0.3)
	order := make([]int, 300)
	floats.Argsort(mat.Col(nil, 0, s.U.Dense()), order)
	sorted := s.first(300)
	for r, from := range order {
		sorted.X[r], sorted.U[r] = s.X[from], s.U[from]
	}
	if e := inferred(t, sorted.problem()).Expert; !sound(e) {
		t.Errorf("found %+v", e)
	}
}

func TestConstantInputHasNoGainBesideAColouredOne(t *testing.T) {
	s := flawedLog(1, 3, 2, flaw{correlation: 0.9}, 500)
	for _, u := range s.U {
		u[1] = 0.1
	}
	p := s.problem()
	p.Affine = true
	if k := plainGain(t, p, fit.Expert{NoiseOrder: 1, CheckBlocks: true}); mat.Norm(k.RowView(1), 2) > 1e-6 {
		t.Errorf("K = %v", k)
	}
}
