package fit_test

import (
	"fmt"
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

func TestNamesTheStatesThatWereNotExcited(t *testing.T) {
	for want, spoil := range map[string]func(x []float64){
		"state 3":     func(x []float64) { x[2] = 0 },
		"states 1, 4": func(x []float64) { x[3] = -2*x[0] + 1e-3*x[3] },
		"":            func([]float64) {},
	} {
		s := synthetic(2, 4, 2, 50, 0)
		for _, x := range s.X {
			spoil(x)
		}
		s.U = rowsOf(Sum(Product(s.X.Dense(), s.optimalGain().T()), Gaussian(Rand(1), 50, 2, 0.05)))
		for name, m := range warning {
			r := m.certified(t, s.problem())
			if want == "" && (r.Warnings != nil || r.Unexcited != nil) ||
				want != "" && (len(r.Warnings) != 1 || !warned(r, fit.NotExcited) || !strings.Contains(r.Warnings[0].Message, want+" enough")) {
				t.Errorf("%s: want %q, got %v and %v", name, want, r.Unexcited, r.Warnings)
			}
			for _, j := range r.Unexcited {
				for i := 0; r.Uncertainty != nil && i < 2; i++ {
					low, high, k := r.Uncertainty.Low.At(i, j), r.Uncertainty.High.At(i, j), s.optimalGain().At(i, j)
					if math.Abs(k-(low+high)/2) > high-low {
						t.Errorf("%q: K[%d][%d] is %v, far outside its interval of %v to %v", want, i, j, k, low, high)
					}
				}
			}
		}
	}
}

// For x⁺ = 2x + u the minimum-energy gain is -1.5.
func TestWarnsOfCollapse(t *testing.T) {
	if r := byMode.certified(t, aircraft(t).demonstrated(1, 1, 20_000, 25)[0].problem()); r.Warnings != nil {
		t.Errorf("a long log of the aircraft, whose gain is near that one: warnings %v", r.Warnings)
	}
	thrifty := scenario{A: Rows{{2}}, B: Rows{{1}}, X: Rows{{1}, {-2}, {4}}, U: Rows{{-1.5}, {3}, {-6}}}
	if r := byDefault.certified(t, thrifty.problem()); r.Warnings != nil {
		t.Errorf("exact rows of that gain: warnings %v", r.Warnings)
	}
	for gain, want := range map[float64]bool{-1.2: true, 0.5: true, -1.8: false, -2.5: false} {
		p := scenario{A: Rows{{2}}, B: Rows{{1}}}.imitating(1, Rows{{gain}}, 200).problem()
		for name, m := range warning {
			if r := m.certified(t, p); warned(r, fit.MinimumEnergy) != want {
				t.Errorf("%s, expert %v: warnings %v", name, gain, r.Warnings)
			}
		}
	}
}

func TestWarnsOfPoorFit(t *testing.T) {
	half := synthetic(1, 3, 2, 300, 0.01)
	for r, noise := range rowsOf(Gaussian(Rand(2), 300, 1, 30)) {
		half.U[r][1] += noise[0]
	}
	if r := byDefault.certified(t, half.problem()); !warned(r, fit.PoorFit) || !strings.Contains(fmt.Sprint(r.Warnings), "input 2") {
		t.Errorf("one input of noise: warnings %v", r.Warnings)
	}
	for noise, want := range map[float64]bool{0.05: false, 30: true} {
		for name, m := range warning {
			if r := m.certified(t, synthetic(1, 3, 2, 100, noise).problem()); warned(r, fit.PoorFit) != want || warned(r, fit.NotLQRLike) {
				t.Errorf("%s, noise %v: warnings %v", name, noise, r.Warnings)
			}
		}
	}
}

// For x⁺ = 2x + u the stable gains are (-3, -1), and the optimal ones (-2, -1.5].
func TestAdvisesCrossTermOnlyIfRegressionIsStable(t *testing.T) {
	for gain, want := range map[float64]bool{-2.6: true, -4: false} {
		for name, m := range warning {
			r := m.certified(t, scenario{A: Rows{{2}}, B: Rows{{1}}}.imitating(1, Rows{{gain}}, 200).problem())
			advised := slices.ContainsFunc(r.Warnings, func(w fit.Warning) bool { return strings.Contains(w.Message, "--cross-term") })
			if !warned(r, fit.NotLQRLike) || advised != want {
				t.Errorf("%s, expert %v: warnings %v", name, gain, r.Warnings)
			}
		}
	}
}

// In a transient, noise in proportion to the input falls on the very rows that fix the gain.
// The test of the misfit allows for that only in part, so a few are still blamed.
func TestProportionalNoiseSeldomBlamesTheExpert(t *testing.T) {
	blamed := 0
	for seed := range uint64(100) {
		rng := Rand(seed)
		s := textbookPlants()[seed%5].logged(rng, transient, 100, 0)
		for _, u := range s.U {
			for i := range u {
				u[i] *= 1 + 0.1*rng.NormFloat64()
			}
		}
		if warned(Must(byMode(t.Context(), s.problem())), fit.NotLQRLike) {
			blamed++
		}
	}
	if blamed > 4 {
		t.Errorf("%d of 100 fits blame the expert", blamed)
	}
}

// With a cross term, a stable regression is the answer, and no search runs.
func TestStableRegressionIsHeldAgainstTheData(t *testing.T) {
	for want, spoil := range map[fit.WarningKind]func(x, u *mat.Dense){
		"":             func(_, _ *mat.Dense) {},
		fit.NotExcited: func(x, _ *mat.Dense) { x.SetCol(1, make([]float64, 200)) },
		fit.PoorFit:    func(_, u *mat.Dense) { u.Copy(Gaussian(Rand(3), 200, 1, 1)) },
	} {
		x, b := Gaussian(Rand(1), 200, 2, 1), Rows{{1}, {1}}.Dense()
		u := Sum(Product(x, Rows{{-0.3}, {0.2}}.Dense()), Gaussian(Rand(2), 200, 1, 0.01))
		spoil(x, u)
		r := Must(byDefault(t.Context(), fit.Problem{Plant: Must(lti.New(Diagonal(0.5, 0.2), b)), States: x, Inputs: u, Cost: fit.Cost{CrossTerm: true}}))
		if r.Descended || (want == "") != (r.Warnings == nil) || want != "" && !warned(r, want) {
			t.Errorf("want %q with no descent, got %v after %v", want, r.Warnings, r.Phases)
		}
	}
}

func TestHorizonNamesTheStatesThatWereNotExcited(t *testing.T) {
	for _, want := range [][]int{nil, {2}} {
		e := newEpisode(1, 20, each(2), 0.3, false, false)
		x, u := mat.DenseCopyOf(e.problem.States), Gaussian(Rand(2), 40, 2, 0.05)
		for _, j := range want {
			x.SetCol(j, make([]float64, 40))
		}
		for row, step := range e.problem.Steps {
			floats.Add(u.RawRowView(row), Product(x.RowView(row).T(), e.truth[step].K.T()).RawRowView(0))
		}
		e.problem.States, e.problem.Inputs = x, u
		if r := byDefault.certifiedSchedule(t, e.problem); !slices.Equal(r.Unexcited, want) || warned(r, fit.NotExcited) != (want != nil) {
			t.Errorf("want %v, got %v and %v", want, r.Unexcited, r.Warnings)
		}
	}
}
