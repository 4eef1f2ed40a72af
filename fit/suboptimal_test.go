package fit_test

import (
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/lqrfit/lqrfit/fit"
	. "github.com/lqrfit/lqrfit/internal/testkit"
)

// suboptimalExperts returns logs of gains that are stable, but optimal for no
// cost without a cross term.
func suboptimalExperts() map[string]scenario {
	scalar := scenario{A: Rows{{2}}, B: Rows{{1}}}
	pair := scenario{A: Rows{{0.5, 0}, {0, 0.5}}, B: Rows{{1, 0}, {0, 1}}}
	return map[string]scenario{
		// The optimal gains are (-2, -1.5].
		"sluggish":       scalar.imitating(1, Rows{{-1.1}}, 200),
		"overcorrecting": scalar.imitating(2, Rows{{-2.6}}, 200),
		// An optimal loop on a mass has a damping ratio of about 0.7 or more; this has 0.1.
		"ringing": doubleIntegrator().imitating(3, Rows{{-4, -0.6}}, 200),
		// With A = aI an optimal loop is a(I + BR⁻¹BᵀP)⁻¹, whose poles are real.
		"spiralling": pair.imitating(4, Rows{{-0.5, 0.6}, {-0.6, -0.5}}, 200),
	}
}

func notLQRLike(r *fit.Result) bool { return warned(r, fit.NotLQRLike) }

var warning = map[string]method{"default": byDefault, "bayes": byBayes, "mode": byMode}

func TestWarnsOfSuboptimalExperts(t *testing.T) {
	experts := suboptimalExperts()
	negated := textbookCases(1, 1, 200)[1]
	negated.U = rowsOf(Product(negated.U.Dense(), Diagonal(-1)))
	experts["logged as u = -Kx"] = negated
	for expert, s := range experts {
		for name, m := range warning {
			if r := m.certified(t, s.problem()); !notLQRLike(r) {
				t.Errorf("%s, %s: warnings %v", expert, name, r.Warnings)
			}
		}
	}
}

// Regression fits a few rows exactly, and a long exact log to round-off. Neither
// is evidence against the expert.
func TestDoesNotWarnOfOptimalExperts(t *testing.T) {
	t.Parallel()
	exact := textbookCases(4, 1, 50)
	for i, s := range exact {
		exact[i].U = rowsOf(Product(s.X.Dense(), s.optimalGain().T()))
	}
	for i, s := range slices.Concat(textbookCases(1, 1, 3), textbookCases(2, 1, 12), textbookCases(3, 1, 1000), exact) {
		for name, m := range warning {
			if r := m.certified(t, s.problem()); notLQRLike(r) {
				t.Errorf("case %d (%s, %d rows), %s: warnings %v", i, s.Plant, len(s.X), name, r.Warnings)
			}
		}
	}
}

// Every stable gain is optimal for some cross term, so where regression is
// stable the constraint must cost nothing.
func TestCrossTermFitsSuboptimalExperts(t *testing.T) {
	eachBackend(t, func(t *testing.T, backend fit.Backend) {
		m := kalman(fit.Settings{Backend: backend})
		for expert, s := range suboptimalExperts() {
			var transposed mat.Dense
			if err := transposed.Solve(s.X.Dense(), s.U.Dense()); err != nil {
				t.Fatal(err)
			}
			p := s.problem()
			without := m.certified(t, p)
			p.Cost.CrossTerm = true
			with := m.certified(t, p)
			if e := RelativeError(with.Policy.Gain(), transposed.T()); e > 0.01 || with.S == nil || notLQRLike(with) {
				t.Errorf("%s: K is %g from least squares, with S = %v and warnings %v", expert, e, with.S, with.Warnings)
			}
			if r := byBayes.certified(t, p); RelativeError(r.Policy.Gain(), transposed.T()) > 0.05 || r.S == nil || notLQRLike(r) {
				t.Errorf("%s: Bayes gives %v, with warnings %v", expert, r.Policy.Gain(), r.Warnings)
			}
			if without.S != nil || without.Objective < 2*with.Objective {
				t.Errorf("%s: objective %v with a cross term; %v without, and S = %v", expert, with.Objective, without.Objective, without.S)
			}
		}
	})
}

func TestCrossTermIsStableWhereRegressionIsNot(t *testing.T) {
	cases := aircraft(t).demonstrated(2, 6, 4, 25)
	if share := regress(t, cases, scenario.problem).unstable(); share < 0.5 {
		t.Errorf("regression is unstable in only %.2f of the cases", share)
	}
	eachBackend(t, func(t *testing.T, backend fit.Backend) {
		for i, s := range cases {
			p := s.problem()
			p.Cost.CrossTerm = true
			if kalman(fit.Settings{Backend: backend, Starts: 2}).certified(t, p).S == nil {
				t.Errorf("case %d: the certificate has no cross term", i)
			}
		}
	})
}
