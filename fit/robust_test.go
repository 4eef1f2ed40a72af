package fit_test

import (
	"cmp"
	"context"
	"errors"
	"math"
	"math/rand/v2"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/lqrfit/lqrfit/fit"
	. "github.com/lqrfit/lqrfit/internal/testkit"
	"github.com/lqrfit/lqrfit/lti"
)

// robustness returns the least disk margin and the spectral radius of the gain k.
func (s scenario) robustness(k mat.Matrix) (margin, radius float64) {
	radius = spectralRadius(Sum(s.A.Dense(), Product(s.B.Dense(), k)))
	margins, err := Must(lti.New(s.A.Dense(), s.B.Dense())).Margins(context.Background(), Must(lti.NewPolicy(k, nil)))
	if err != nil {
		return 0, radius
	}
	return slices.MinFunc(margins.Inputs, func(a, b lti.InputMargins) int { return cmp.Compare(a.Disk, b.Disk) }).Disk, radius
}

// misfit sums the squared errors of the gain k, with each input in units of its size.
func (s scenario) misfit(k mat.Matrix) (sum float64) {
	var errors mat.Dense
	errors.Sub(Product(s.X.Dense(), k.T()), s.U.Dense())
	sizes := columnNorms(s.U.Dense())
	for i, norm := range columnNorms(&errors) {
		sum += norm * norm / (sizes[i] * sizes[i])
	}
	return sum
}

// withRandomCost returns s with a cost whose Q is within three decades of its R.
func (s scenario) withRandomCost(rng *rand.Rand) scenario {
	n := len(s.B)
	s.Q, s.R = rowsOf(Product(randomWeights(rng, n).Dense(), identity(n, factors(rng, 1, 3)[0]))), randomWeights(rng, len(s.B[0]))
	return s
}

// expectDemandsMet asks each plant's most fragile, or slowest, of a few experts to be
// nearly as good as the best of them. It returns how often that failed, or fitted worse.
func expectDemandsMet(t *testing.T, m method, plants []scenario, seed uint64) (failed, worse, all int) {
	const spare = 0.97
	rng := Rand(seed)
	for k, s := range plants {
		var experts []scenario
		var margins, radii []float64
		for range 8 {
			e := s.withRandomCost(rng)
			margin, radius := e.robustness(e.optimalGain())
			experts, margins, radii = append(experts, e), append(margins, margin), append(radii, radius)
		}
		for _, c := range []struct {
			expert, best int
			demand       fit.Robustness
		}{
			{floats.MinIdx(margins), floats.MaxIdx(margins), fit.Robustness{MinMargin: spare * slices.Max(margins)}},
			{floats.MaxIdx(radii), floats.MinIdx(radii), fit.Robustness{MaxRadius: math.Pow(slices.Min(radii), spare)}},
		} {
			e, x := experts[c.expert], Gaussian(rng, 50, len(s.A), 1)
			u := Product(x, e.optimalGain().T())
			noise := floats.ScaleTo(make([]float64, len(s.B[0])), 0.1*float64(k%3)/math.Sqrt(50), columnNorms(u))
			e.X, e.U = rowsOf(x), rowsOf(Sum(u, Product(Gaussian(rng, 50, len(noise), 1), Diagonal(noise...))))
			p := e.problem()
			p.Robustness = c.demand
			r, err := m(t.Context(), p)
			all++
			if err != nil {
				t.Logf("plant %d, %+v: %v", k, c.demand, err)
				failed++
				continue
			}
			verifyStage(t, e.A.Dense(), e.B.Dense(), r.Policy.Gain(), r.Certificate, r.P)
			if margin, radius := e.robustness(r.Policy.Gain()); margin < c.demand.MinMargin || radius > cmp.Or(c.demand.MaxRadius, 1) {
				t.Errorf("plant %d, %+v: the margin is %g and the radius %g", k, c.demand, margin, radius)
			}
			if ratio := e.misfit(r.Policy.Gain()) / e.misfit(experts[c.best].optimalGain()); ratio > 1.05 {
				t.Logf("plant %d, %+v: it misses %.3g times as much as a known gain", k, c.demand, ratio)
				worse++
			}
		}
	}
	return failed, worse, all
}

func TestDemandsAreMet(t *testing.T) {
	t.Parallel()
	for name, m := range map[string]method{"default": byDefault, "bayes": bayes(fit.BayesSettings{Chains: 4})} {
		if failed, worse, _ := expectDemandsMet(t, m, []scenario{doubleIntegrator(), cartPole(), laneKeeping(), dcMotor()}, 1); failed+worse > 0 {
			t.Errorf("%s: %d failed, and %d fitted worse", name, failed, worse)
		}
	}
}

func TestDemandsOnPublishedPlants(t *testing.T) {
	largest, copies := 4, 1
	if *full {
		largest, copies = 12, 3
	}
	var plants []scenario
	for _, path := range Must(filepath.Glob(filepath.Join(Shared(t, "plants"), "*.json"))) {
		if s := Records[scenario](t, path)[0]; len(s.A) <= largest {
			plants = append(plants, slices.Repeat([]scenario{s}, copies)...)
		}
	}
	for name, m := range map[string]method{"default": byDefault, "bayes": byBayes} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			failed, worse, all := expectDemandsMet(t, m, plants, 2)
			t.Logf("of %d demands, %d were not met, and %d fitted worse than a known gain", all, failed, worse)
			if 30*(failed+worse) > all {
				t.Error("want at most one in thirty")
			}
		})
	}
}

func TestDemandsThatAreMetChangeNothing(t *testing.T) {
	s := synthetic(1, 3, 2, 20, 0.3)
	for name, m := range map[string]method{"default": byDefault, "mode": byMode, "bayes": byBayes} {
		p := s.problem()
		want := m.certified(t, p)
		margin, radius := s.robustness(want.Policy.Gain())
		p.Robustness = fit.Robustness{MinMargin: margin * 0.9999, MaxRadius: radius * 1.0001, AlsoStableOn: []*lti.Plant{p.Plant}}
		if got := m.certified(t, p); !reflect.DeepEqual(got, want) {
			t.Errorf("%s: got %+v, want %+v", name, got, want)
		}
	}
}

// For x⁺ = ax + u under u = kx, T(z) = k/(z - a - k) peaks at z = 1 or -1. At -1 a disk
// margin of 1.25 needs k ≥ -3(1 + a)/13. So each demand has a nearest gain in closed form.
func TestScalarDemands(t *testing.T) {
	const a = 1.1
	s := scenario{A: Rows{{a}}, B: Rows{{1}}, X: Rows{{1}, {2}, {-1}}, U: Rows{{-0.65}, {-1.3}, {0.65}}}
	for want, demand := range map[float64]fit.Robustness{
		0.3 - a:           {MaxRadius: 0.3},
		-(1 + a) * 3 / 13: {MinMargin: 1.25},
		(1 - 1.45) / .5:   {AlsoStableOn: []*lti.Plant{Must(lti.New(Diagonal(1.45), Diagonal(0.5)))}},
	} {
		for _, m := range []method{byDefault, byBayes} {
			p := s.problem()
			p.Robustness = demand
			r, tolerance := m.certified(t, p), 0.01
			if demand.AlsoStableOn != nil {
				tolerance = 0.3 // it aims well inside the circle
			}
			if k := r.Policy.Gain().At(0, 0); math.Abs(k/want-1) > tolerance || len(r.Warnings) != 1 || r.Warnings[0].Kind != fit.Constrained {
				t.Errorf("%+v: K = %g, want %g; warnings %v", demand, k, want, r.Warnings)
			}
		}
	}
}

// A pole that no input reaches keeps the other plant from decaying fast. That is no reason to move the rest.
func TestOtherPlantCostsNoMoreThanItMust(t *testing.T) {
	s := scenario{A: rowsOf(Diagonal(1.1, 0.5, 0.9)), B: Rows{{1, 0}, {0, 0}, {0, 1}}}.imitating(1, Rows{{-0.7, 0, 0}, {0, 0, -0.5}}, 500)
	p := s.problem()
	p.Robustness.AlsoStableOn = []*lti.Plant{Must(lti.New(Diagonal(1.1, 0.999, 0.9), Rows{{0.12, 0}, {0, 0}, {0, 1}}.Dense()))}
	// Stability there needs a first gain below -0.1/0.12.
	if k := byDefault.certified(t, p).Policy.Gain(); k.At(0, 0) > -0.1/0.12 || k.At(0, 0) < -0.93 || math.Abs(k.At(1, 2)+0.5) > 0.03 {
		t.Errorf("K = %.3f", mat.Formatted(k))
	}
}

func TestConstraintsCombine(t *testing.T) {
	t.Parallel()
	for seed := range uint64(4) {
		// Another optimal gain shows that all can be met at once.
		s := synthetic(seed, 3, 2, 40, 0.1)
		known := s.withRandomCost(Rand(seed)).optimalGain()
		margin, radius := s.robustness(known)
		p := s.problem()
		p.Robustness = fit.Robustness{MinMargin: 0.9 * margin, MaxRadius: math.Pow(radius, 0.9)}
		if weaker := Product(s.B.Dense(), identity(2, 0.8)); spectralRadius(Sum(s.A.Dense(), Product(weaker, known))) < 0.95 {
			p.Robustness.AlsoStableOn = []*lti.Plant{Must(lti.New(s.A.Dense(), weaker))}
		}
		lower, upper := within(2, 3, 1.5*mat.Norm(known, math.Inf(1)))
		lower.Set(0, 1, known.At(0, 1))
		upper.Set(0, 1, known.At(0, 1))
		p.Bounds, p.Affine, p.Cost.CrossTerm = fit.Bounds{Lower: lower, Upper: upper}, seed == 1, seed == 3
		if seed == 2 {
			p.Loss = fit.Huber{M: 0.2}
		}
		for _, m := range []method{byDefault, bayes(fit.BayesSettings{Chains: 4})} {
			k := m.certified(t, p).Policy.Gain()
			expectWithin(t, k, p.Bounds)
			if got, reached := s.robustness(k); got < p.Robustness.MinMargin || reached > p.Robustness.MaxRadius || s.misfit(k) > 1.05*s.misfit(known) {
				t.Errorf("seed %d: margin %g, radius %g and misfit %g; a known gain has %g, %g and %g", seed, got, reached, s.misfit(k), margin, radius, s.misfit(known))
			}
		}
	}
}

func TestDemandsThatCannotBeMet(t *testing.T) {
	// The second state is beyond the input's reach.
	s := scenario{A: Rows{{2, 0}, {0, 0.9}}, B: Rows{{1}, {0}}, X: Rows{{1, 0}, {0, 1}, {1, 1}}, U: Rows{{-1.7}, {0}, {-1.7}}}
	for want, demand := range map[string]fit.Robustness{
		"a disk margin of ":                 {MinMargin: 1.5},
		"a spectral radius of 0.9, where":   {MaxRadius: 0.5},
		"on plant 1 of the 1 others, where": {AlsoStableOn: []*lti.Plant{Must(lti.New(s.A.Dense(), Rows{{-1}, {0}}.Dense()))}},
		"MinMargin is 2":                    {MinMargin: 2},
		"MaxRadius is NaN":                  {MaxRadius: math.NaN()},
		"AlsoStableOn must have plants of":  {AlsoStableOn: []*lti.Plant{nil}},
	} {
		p := s.problem()
		p.Robustness = demand
		_, err := byMode(t.Context(), p)
		if !errors.Is(err, fit.ErrInfeasible) && !errors.As(err, new(*fit.InputError)) || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
	p := s.problem()
	p.Robustness.MinMargin = 0.1
	for _, m := range []method{plain, byPaper} {
		if _, err := m(t.Context(), p); !errors.Is(err, fit.ErrUnsupported) {
			t.Errorf("got %v, want ErrUnsupported", err)
		}
	}
}
