package fit_test

import (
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

// within returns the bounds |K| ≤ limit.
func within(m, n int, limit float64) (lower, upper *mat.Dense) {
	return mat.NewDense(m, n, slices.Repeat([]float64{-limit}, m*n)), mat.NewDense(m, n, slices.Repeat([]float64{limit}, m*n))
}

func expectWithin(t *testing.T, k *mat.Dense, b fit.Bounds) {
	t.Helper()
	for i, row := range rowsOf(k) {
		for j, v := range row {
			if v < b.Lower.At(i, j)-1e-6 || v > b.Upper.At(i, j)+1e-6 {
				t.Errorf("K[%d][%d] = %v is outside its bounds", i, j, v)
			}
		}
	}
}

func TestBoundsOnPaperData(t *testing.T) {
	NeedShared(t)
	eachBackend(t, func(t *testing.T, backend fit.Backend) {
		for _, paper := range []bool{false, true} {
			m := kalman(fit.Settings{Backend: backend, Paper: paper})
			s := experiments[0].trajectory(t, 2).first(20)
			p := s.problem()
			for limit, best := range map[float64]float64{math.Inf(1): 193.3, 0.3: 194.6} {
				lower, upper := within(2, 4, limit)
				if limit > 1 {
					lower.Set(0, 0, 0)
					upper.Set(0, 0, 0)
				}
				p.Bounds = fit.Bounds{Lower: lower, Upper: upper}
				r := m.certified(t, p)
				expectWithin(t, r.Policy.Gain(), p.Bounds)
				t.Logf("paper=%t: objective %.2f against %v, cost over optimal %.3f", paper, r.Objective, best, s.score(r))
				// The default's prior gives up some of the objective, and must buy a cheaper policy with it.
				if least := s.score(byPaper.certified(t, p)); paper && r.Objective > 1.02*best || !paper && s.score(r) >= least {
					t.Errorf("want at most 2%% more from the paper's recipe, and from the default a cost below its %.3f", least)
				}
			}
			p = experiments[1].trajectory(t, 2).first(20).problem()
			p.Bounds.Lower, p.Bounds.Upper = within(2, 4, 0.3)
			if _, err := m(t.Context(), p); !errors.Is(err, fit.ErrInfeasible) {
				t.Errorf("aircraft: got %v, want ErrInfeasible", err)
			}
		}
	})
}

// The true gain meets these bounds, so a policy exists.
func TestFeasibleBoundsAreMet(t *testing.T) {
	for seed := range uint64(130) {
		s := synthetic(seed, 2+int(seed%4), 1+int(seed%3), 3+int(seed%30), 1)
		p, k := s.problem(), s.optimalGain()
		m, n := k.Dims()
		lower, upper := within(m, n, floats.Norm(k.RawMatrix().Data, math.Inf(1)))
		for _, j := range []int{0, n - 1} {
			lower.Set(j%m, j, k.At(j%m, j))
			upper.Set(j%m, j, k.At(j%m, j))
		}
		p.Bounds, p.Affine = fit.Bounds{Lower: lower, Upper: upper}, seed%2 == 0
		expectWithin(t, byDefault.certified(t, p).Policy.Gain(), p.Bounds)
	}
}

func TestDiagonalQIsRecovered(t *testing.T) {
	eachBackend(t, func(t *testing.T, backend fit.Backend) {
		for seed := range uint64(5) {
			s := synthetic(seed, 4, 2, 12, 0)
			s.Q = rowsOf(Diagonal(factors(Rand(seed), 4, 1)...))
			s.U = rowsOf(Product(s.X.Dense(), s.optimalGain().T()))
			p := s.problem()
			p.Ridge, p.Cost = &fit.Ridge{}, fit.Cost{DiagonalQ: true, R: s.R.Dense()}
			r := kalman(fit.Settings{Backend: backend}).certified(t, p)
			if e := RelativeError(r.Q, s.Q.Dense()); e > 1e-4 || !mat.Equal(r.R, s.R.Dense()) || r.Q.At(0, 1) != 0 {
				t.Errorf("seed %d: Q is off by %g, R = %v", seed, e, r.R)
			}
		}
	})
}

// A random start or a full guess must leave nothing off the diagonal.
func TestDiagonalCostsStayDiagonal(t *testing.T) {
	for seed := range uint64(8) {
		s := synthetic(seed, 3, 2, 4+int(seed*seed), 0.5)
		p := s.problem()
		p.Cost = fit.Cost{DiagonalQ: seed%2 == 0, DiagonalR: seed%4 != 0}
		if seed >= 5 {
			p.Cost.Guess = &fit.Guess{Q: s.Q.Dense(), R: s.R.Dense()}
		}
		for name, m := range certifying {
			if r := m.certified(t, p); (r.Q.At(0, 1) == 0) != p.Cost.DiagonalQ || (r.R.At(0, 1) == 0) != p.Cost.DiagonalR {
				t.Errorf("%s, seed %d: Q = %v, R = %v", name, seed, r.Q, r.R)
			}
		}
	}
}

func TestGuessPullsTheCost(t *testing.T) {
	eachBackend(t, func(t *testing.T, backend fit.Backend) {
		s := synthetic(1, 4, 2, 6, 1).inUnits([]float64{3, 1, 0.3, 1}, []float64{1, 4})
		for _, paper := range []bool{false, true} {
			last := math.Inf(1)
			for _, weight := range []float64{0.1, 10, 1e5} {
				p := s.problem()
				p.Cost.Guess = &fit.Guess{Q: s.Q.Dense(), R: s.R.Dense(), Weight: weight}
				r := kalman(fit.Settings{Backend: backend, Paper: paper, Starts: 2}).certified(t, p)
				distance := RelativeError(r.Q, s.Q.Dense()) + RelativeError(r.R, s.R.Dense())
				if distance >= last || weight == 1e5 && distance > 0.01 {
					t.Errorf("paper=%t, weight %v: distance %g after %g", paper, weight, distance, last)
				}
				last = distance
			}
		}
	})
}

func TestAffinePolicyFindsOperatingPoint(t *testing.T) {
	eachBackend(t, func(t *testing.T, backend fit.Backend) {
		// The expert holds a cart at 50 against nothing: (50, 0) with no force.
		s := scenario{A: Rows{{1, 0.1}, {0, 1}}, B: Rows{{0.005}, {0.1}}, Q: Rows{{4, 0}, {0, 1}}, R: Rows{{1}}}
		deviations := Gaussian(Rand(1), 15, 2, 1)
		s.X, s.U = rowsOf(Sum(deviations, slices.Repeat(Rows{{50, 0}}, 15).Dense())), rowsOf(Product(deviations, s.optimalGain().T()))
		p := s.problem()
		p.Affine, p.Ridge = true, &fit.Ridge{}
		r := kalman(fit.Settings{Backend: backend}).certified(t, p)
		point := slices.Concat(r.OperatingPoint.State, r.OperatingPoint.Input)
		if RelativeError(r.Policy.Gain(), s.optimalGain()) > 1e-5 || !floats.EqualApprox(point, []float64{50, 0, 0}, 1e-5) {
			t.Errorf("K = %v, settling at %v", r.Policy.Gain(), point)
		}
	})
}

func TestCrossTermOnOutsideData(t *testing.T) {
	NeedShared(t)
	eachBackend(t, func(t *testing.T, backend fit.Backend) {
		m := kalman(fit.Settings{Backend: backend})
		drivingLogs(t, func(t *testing.T, p fit.Problem, plain, _ float64) {
			p.Cost.CrossTerm = true
			if got := m.certified(t, p).Objective; got > 1.01*plain {
				t.Errorf("objective %v, plain %v", got, plain)
			}
		})
		for i := 1; i <= 10; i++ {
			p := experiments[1].trajectory(t, i).first(i).problem()
			p.Cost.CrossTerm = true
			if m.certified(t, p).S == nil {
				t.Error("the certificate has no cross term")
			}
		}
	})
}

func TestUnsupportedCombinationsAreNamed(t *testing.T) {
	one := Diagonal(1)
	steady := fit.Problem{Plant: Must(lti.New(one, one)), States: one, Inputs: one}
	finite := fit.Problem{Plant: Must(lti.NewFinite([]mat.Matrix{one}, []mat.Matrix{one})), States: one, Inputs: one, Steps: []int{0}}
	for _, c := range []struct {
		method  method
		problem fit.Problem
		cost    fit.Cost
		text    string
	}{
		{byDefault, steady, fit.Cost{PerStep: true}, "a cost for each step with no horizon"},
		{byDefault, finite, fit.Cost{CrossTerm: true}, "a cross term with a horizon"},
		{byDefault, steady, fit.Cost{CrossTerm: true, DiagonalQ: true}, "a cross term with a diagonal"},
		{byDefault, steady, fit.Cost{DiagonalR: true, R: one}, "a diagonal R with a known R"},
		{byBayes, finite, fit.Cost{}, "a horizon with the Bayesian method"},
		{plain, steady, fit.Cost{DiagonalQ: true}, "with the plain fit"},
	} {
		c.problem.Cost = c.cost
		if _, err := c.method(t.Context(), c.problem); !errors.Is(err, fit.ErrUnsupported) || !strings.Contains(err.Error(), c.text) {
			t.Errorf("got %v, want %q", err, c.text)
		}
	}
}
