package fit_test

import (
	"fmt"
	"path/filepath"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/lqrfit/lqrfit/fit"
	. "github.com/lqrfit/lqrfit/internal/testkit"
	"github.com/lqrfit/lqrfit/lti"
	"github.com/lqrfit/lqrfit/riccati"
)

// With b = 1 the optimal gains are (-2, -1.5] for a = 2, and (-0.5, 0] for a = 0.5.
func TestCheckScalarCases(t *testing.T) {
	eachBackend(t, func(t *testing.T, backend fit.Backend) {
		for _, c := range []struct {
			a, k, tolerance float64
			stable          bool
			reason          string
		}{
			{2, -1.7, 0, true, ""},
			{2, -1.5, 0, true, ""},
			{2, -1.999, 0, true, ""},
			{2, -1.49, 0.01, true, ""},
			{2, -1.49, 0, true, "slower"},
			{2, -1.2, 0, true, "has -1.5 in row 1"},
			{2, -2.2, 0, true, "overcorrects"},
			{2, 0, 0, false, "magnitude 2"},
			{2, 1.7, 0, false, "u = -Kx"},
			{0.5, 0, 0, true, ""},
			{0.5, -0.3, 0, true, ""},
			{0.5, 0.2, 0, true, "slower"},
			{0.5, -0.6, 0, true, "overcorrects"},
		} {
			v := Must(fit.Check(t.Context(), Must(lti.New(Diagonal(c.a), Diagonal(1))), Diagonal(c.k), &fit.CheckSettings{Tolerance: c.tolerance, Backend: backend}))
			if v.Stable != c.stable || v.Optimal != (c.reason == "") || !strings.Contains(v.Reason, c.reason) {
				t.Errorf("%+v: got %+v", c, v)
			}
		}
	})
}

func TestCheckRecoversCostsOnPublishedPlants(t *testing.T) {
	NeedShared(t)
	eachBackend(t, func(t *testing.T, backend fit.Backend) {
		draws := 1
		if *full {
			draws = 10
		}
		for _, path := range Must(filepath.Glob(Shared(t, "plants", "*.json"))) {
			s, rng := Records[scenario](t, path)[0], Rand(1)
			for draw := 0; draw < draws && len(s.A) <= 12; draw++ {
				s.Q, s.R = randomWeights(rng, len(s.A)), randomWeights(rng, len(s.B[0]))
				exact := s.optimalGain()
				var typed mat.Dense
				typed.Apply(func(_, _ int, v float64) float64 { return number(fmt.Sprintf("%.4g", v)) }, exact)
				for limit, k := range map[float64]*mat.Dense{1e-4: exact, 2e-3: &typed} {
					v := Must(fit.Check(t.Context(), Must(lti.New(s.A.Dense(), s.B.Dense())), k, &fit.CheckSettings{Backend: backend}))
					if !v.Optimal {
						t.Errorf("%s, draw %d, %g: %s", filepath.Base(path), draw, limit, v.Reason)
						continue
					}
					recovered := s
					recovered.Q, recovered.R = rowsOf(v.Q), rowsOf(v.R)
					if e := RelativeError(recovered.optimalGain(), k); e > limit {
						t.Errorf("%s, draw %d: the recovered cost misses K by %g", filepath.Base(path), draw, e)
					}
				}
			}
		}
	})
}

// An optimal single-input loop has |1 - K(zI - A)⁻¹B|² ≥ det F / det A all round
// the unit circle. This lightly damped one breaks that near its poles.
func TestCheckRefusesLightlyDampedLoop(t *testing.T) {
	plant := Must(lti.New(Rows{{1, 0.1}, {0, 1}}.Dense(), Rows{{0.005}, {0.1}}.Dense()))
	if v := Must(fit.Check(t.Context(), plant, Rows{{-1, -0.5}}.Dense(), nil)); !v.Stable || v.Optimal || v.Distance < 0.1 {
		t.Errorf("got %+v", v)
	}
}

// A coupling too weak to matter must not change the verdict, wherever it is.
func TestCheckIgnoresNegligibleCouplings(t *testing.T) {
	for _, e := range []float64{0, 1e-6, 1e-9, 1e-12, 1e-17, 1e-30, 1e-100, 1e-300} {
		for name, c := range map[string][3]Rows{
			"barely moved":   {{{0.9, e}, {0, 0.5}}, {{e}, {0.1}}, {{0, -1}}},
			"barely moving":  {{{0.9, 1}, {e, 0.5}}, {{1}, {0.1}}, {{e, -1}}},
			"both":           {{{0.9, e}, {e, 0.5}}, {{e}, {0.1}}, {{e, -1}}},
			"a feeble input": {{{0.9, 0}, {0, 0.5}}, {{0, e}, {0.1, e}}, {{0, -1}, {0, 0}}},
		} {
			v, err := fit.Check(t.Context(), Must(lti.New(c[0].Dense(), c[1].Dense())), c[2].Dense(), nil)
			if err != nil || !v.Optimal {
				t.Errorf("%s, by %g: got %+v, %v", name, e, v, err)
			}
		}
	}
}

func TestCheckWithLargePoles(t *testing.T) {
	a, b := LargePoles(2e4)
	k := Must(riccati.Solve(t.Context(), a, b, riccati.Cost{Q: Diagonal(1, 1, 1), R: Diagonal(10)})).K
	if v := Must(fit.Check(t.Context(), Must(lti.New(a, b)), k, nil)); !v.Optimal {
		t.Errorf("got %+v", v)
	}
}
