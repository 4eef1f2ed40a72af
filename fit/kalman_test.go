package fit_test

import (
	"context"
	"errors"
	"math"
	"reflect"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/lqrfit/lqrfit/fit"
	. "github.com/lqrfit/lqrfit/internal/testkit"
	"github.com/lqrfit/lqrfit/lti"
	"github.com/lqrfit/lqrfit/riccati"
)

var certifying = map[string]method{"default": byDefault, "paper": byPaper, "bayes": byBayes, "mode": byMode}

func TestNoiselessDataGiveTheGainBack(t *testing.T) {
	for seed := range uint64(20) {
		s := synthetic(seed, 1+int(seed%5), 1+int(seed%3), 30, 0)
		p := s.problem()
		p.Ridge = &fit.Ridge{}
		if e := RelativeError(byDefault.certified(t, p).Policy.Gain(), s.optimalGain()); e > 1e-4 {
			t.Errorf("seed %d: error %g", seed, e)
		}
	}
}

// For x⁺ = 2x + u the optimal gains are (-2, -1.5], so data that ask for -1.2
// must get the nearer end.
func TestScalarProjection(t *testing.T) {
	x := Gaussian(Rand(1), 500, 1, 1)
	s := scenario{A: Rows{{2}}, B: Rows{{1}}, X: rowsOf(x), U: rowsOf(Product(x, Diagonal(-1.2)))}
	if k := byDefault.certified(t, s.problem()).Policy.Gain().At(0, 0); math.Abs(k+1.5) > 1e-4 {
		t.Errorf("K = %v, want -1.5", k)
	}
}

func TestDegenerateData(t *testing.T) {
	base := synthetic(3, 3, 2, 8, 0.3)
	with := func(x, u Rows) scenario {
		s := base
		s.X, s.U = x, u
		return s
	}
	constant := func(v float64) scenario {
		x := base.X.Dense()
		x.SetCol(1, slices.Repeat([]float64{v}, 8))
		return with(rowsOf(x), base.U)
	}
	integrator := scenario{A: Rows{{1, 1}, {0, 1}}, B: Rows{{0}, {1}}, X: Rows{{0, 0}}, U: Rows{{0}}}
	for name, s := range map[string]scenario{
		"one row":             base.first(1),
		"repeated rows":       with(slices.Repeat(base.X[:1], 9), slices.Repeat(base.U[:1], 9)),
		"all zero":            with(rowsOf(mat.NewDense(5, 3, nil)), rowsOf(mat.NewDense(5, 2, nil))),
		"zero inputs":         with(base.X, rowsOf(mat.NewDense(8, 2, nil))),
		"integrator, no data": integrator,
		"state always zero":   constant(0),
		"state always five":   constant(5),
		"more inputs":         synthetic(4, 2, 5, 6, 0.3),
		"one state":           synthetic(5, 1, 1, 4, 0.3),
		"useless input":       {A: Rows{{0.5}}, B: Rows{{0}}, X: Rows{{1}, {2}}, U: Rows{{1}, {1}}},
		"tiny numbers":        base.inUnits([]float64{1e-9, 1e-9, 1e-9}, []float64{1e-9, 1e-9}),
		"huge numbers":        base.inUnits([]float64{1e9, 1e9, 1e9}, []float64{1e9, 1e9}),
	} {
		for preset, m := range certifying {
			t.Run(name+"/"+preset, func(t *testing.T) {
				for _, ridge := range []*fit.Ridge{nil, {}} {
					for _, loss := range []fit.Loss{nil, fit.Huber{M: 0.5}} {
						p := s.problem()
						p.Ridge, p.Loss = ridge, loss
						got := m.certified(t, p).Objective
						p.Ridge = &fit.Ridge{}
						if least := Must(plain(t.Context(), p)).Objective; !(got >= least*(1-1e-9)-1e-12) {
							t.Errorf("objective %v is below the plain fit's %v", got, least)
						}
					}
				}
			})
		}
	}
}

func TestBadInput(t *testing.T) {
	type (
		problem  = fit.Problem
		settings = fit.Settings
	)
	for want, spoil := range map[string]func(*problem, *settings){
		"Plant is missing":                    func(p *problem, _ *settings) { p.Plant = nil },
		"States is missing":                   func(p *problem, _ *settings) { p.States = nil },
		"States is empty":                     func(p *problem, _ *settings) { p.States = &mat.Dense{} },
		"States has NaN in row 2, column 3":   func(p *problem, _ *settings) { p.States.(*mat.Dense).Set(1, 2, math.NaN()) },
		"Inputs has +Inf in row 1":            func(p *problem, _ *settings) { p.Inputs.(*mat.Dense).Set(0, 0, math.Inf(1)) },
		"States is 5×2, but must have 3 col":  func(p *problem, _ *settings) { p.States = p.Inputs },
		"Inputs is 4×2, but must be 5×2":      func(p *problem, _ *settings) { p.Inputs = mat.NewDense(4, 2, nil) },
		"Ridge.Weight is -1":                  func(p *problem, _ *settings) { p.Ridge = &fit.Ridge{Weight: -1} },
		"Huber.M is 0":                        func(p *problem, _ *settings) { p.Loss = &fit.Huber{} },
		"Lasso is -1":                         func(p *problem, _ *settings) { p.Lasso = -1 },
		"RowWeights has -1 for row 2":         func(p *problem, _ *settings) { p.RowWeights = []float64{1, -1, 1, 1, 1} },
		"all have a weight of zero":           func(p *problem, _ *settings) { p.RowWeights = make([]float64, 5) },
		"InputWeights has 1 entries":          func(p *problem, _ *settings) { p.InputWeights = []float64{1} },
		"the plant has no horizon":            func(p *problem, _ *settings) { p.Steps = make([]int, 5) },
		"above the upper bound":               func(p *problem, _ *settings) { p.Bounds.Upper, p.Bounds.Lower = within(2, 3, 1) },
		"Bounds.Lower has +Inf":               func(p *problem, _ *settings) { _, p.Bounds.Lower = within(2, 3, math.Inf(1)) },
		"R must be positive definite":         func(p *problem, _ *settings) { p.Cost.R = Diagonal(1, 0) },
		"Guess.Q is missing":                  func(p *problem, _ *settings) { p.Cost.Guess = &fit.Guess{R: Diagonal(1, 1)} },
		"Rho is NaN":                          func(_ *problem, s *settings) { s.Rho = math.NaN() },
		"Iterations is -1":                    func(_ *problem, s *settings) { s.Iterations = -1 },
		"Tolerance is -1":                     func(_ *problem, s *settings) { s.Tolerance = -1 },
		"Starts is -1":                        func(_ *problem, s *settings) { s.Starts = -1 },
		"Starts is 2147483647, but must be a": func(_ *problem, s *settings) { s.Starts = math.MaxInt32 },
	} {
		p, s := synthetic(1, 3, 2, 5, 1).problem(), settings{}
		spoil(&p, &s)
		_, err := fit.Kalman(t.Context(), p, &s)
		if input := new(fit.InputError); !errors.As(err, &input) || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want an InputError with %q", err, want)
		}
	}
}

func TestRefusals(t *testing.T) {
	p := fit.Problem{Plant: Must(lti.New(Diagonal(0.5, 1.2), Rows{{1}, {0}}.Dense())), States: Rows{{1, 1}}.Dense(), Inputs: Diagonal(1)}
	for name, m := range certifying {
		if _, err := m(t.Context(), p); !errors.Is(err, riccati.ErrUnstabilizable) {
			t.Errorf("%s, unstabilisable plant: %v", name, err)
		}
	}
	if _, err := fit.Kalman(t.Context(), p, &fit.Settings{Backend: "mosek"}); !errors.Is(err, fit.ErrUnsupported) {
		t.Errorf("unknown backend: %v", err)
	}
	if _, err := byPaper(t.Context(), synthetic(1, 35, 2, 3, 1).problem()); !errors.Is(err, fit.ErrTooLarge) {
		t.Errorf("large plant: %v", err)
	}
}

func TestResultDependsOnSeedAlone(t *testing.T) {
	s := synthetic(7, 4, 2, 6, 1)
	p := s.problem()
	run := func(seed uint64, workers int) (*fit.Result, map[fit.Progress]bool) {
		path := map[fit.Progress]bool{}
		return kalman(fit.Settings{Seed: seed, Workers: workers, Progress: func(p fit.Progress) { path[p] = true }}).certified(t, p), path
	}
	want, wantPath := run(1, 1)
	if got, path := run(1, 4); !reflect.DeepEqual(got, want) || !reflect.DeepEqual(path, wantPath) {
		t.Error("the result depends on the number of workers")
	}
	if _, path := run(2, 1); reflect.DeepEqual(path, wantPath) {
		t.Error("the seed has no effect")
	}
	if !reflect.DeepEqual(p, s.problem()) {
		t.Error("the problem was changed")
	}
}

func TestStoppingRules(t *testing.T) {
	p, calls := synthetic(7, 4, 2, 20, 1).problem(), map[int]int{}
	r := kalman(fit.Settings{Backend: fit.BuiltIn, Paper: true, Progress: func(p fit.Progress) { calls[p.Start]++ }}).certified(t, p)
	if want := map[int]int{0: 50, 1: 50, 2: 50, 3: 50, 4: 50, 5: 50}; !reflect.DeepEqual(calls, want) || r.Stop != fit.IterationLimit {
		t.Errorf("the paper's recipe ran %v and ended with %q", calls, r.Stop)
	}
	if r := kalman(fit.Settings{Paper: true, Tolerance: 0.01}).certified(t, p); r.Stop != fit.Converged || r.Iterations >= 50 {
		t.Errorf("with a tolerance: %q after %d iterations", r.Stop, r.Iterations)
	}
}

func TestCancellation(t *testing.T) {
	for _, backend := range fit.Backends() {
		ctx, cancel := context.WithCancel(t.Context())
		calls := 0
		settings := fit.Settings{Backend: backend, Paper: true, Workers: 1, Progress: func(fit.Progress) { calls++; cancel() }}
		if _, err := fit.Kalman(ctx, synthetic(1, 4, 2, 5, 1).problem(), &settings); !errors.Is(err, context.Canceled) || calls != 1 {
			t.Errorf("%s: got %v after %d iterations", backend, err, calls)
		}
	}
}

func TestCallersPanicReachesCaller(t *testing.T) {
	defer func() {
		if got := recover(); got != "mine" {
			t.Errorf("recovered %v", got)
		}
	}()
	_, _ = fit.Kalman(t.Context(), synthetic(1, 2, 1, 5, 1).problem(), &fit.Settings{Progress: func(fit.Progress) { panic("mine") }})
}
