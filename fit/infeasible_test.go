package fit_test

import (
	"errors"
	"fmt"
	"math"
	"testing"

	"github.com/lqrfit/lqrfit/fit"
	. "github.com/lqrfit/lqrfit/internal/testkit"
)

// Each infeasible case has a feasible neighbour, so that refusing everything fails too.
func TestInfeasibleBoundsAreRefused(t *testing.T) {
	inf := math.Inf(1)
	// For x⁺ = 2x + u the stable gains are (-3, -1), and the optimal ones (-2, -1.5].
	scalar := scenario{A: Rows{{2}}, B: Rows{{1}}}.imitating(1, Rows{{-1.7}}, 10)
	// A mass is stable only with negative feedback on both position and speed.
	mass := doubleIntegrator().imitating(1, Rows{{-1, -2}}, 10)
	// The trace of A + BK is 3 + K₁₁ + K₂₂, and a stable loop's is below 2.
	pair := scenario{A: Rows{{1.5, 1}, {0, 1.5}}, B: Rows{{1, 0}, {0, 1}}}.imitating(1, Rows{{-1, -0.8}, {0, -1.2}}, 10)
	eachBackend(t, func(t *testing.T, backend fit.Backend) {
		for _, c := range []struct {
			name            string
			scenario        scenario
			lower, upper    Rows
			optimal, stable bool // whether the bounds hold such a gain
		}{
			{"too weak to stabilise", scalar, Rows{{-0.9}}, Rows{{0.9}}, false, false},
			{"too strong to stabilise", scalar, Rows{{-inf}}, Rows{{-3.1}}, false, false},
			{"too weak to be optimal", scalar, Rows{{-1.4}}, Rows{{inf}}, false, true},
			{"too strong to be optimal", scalar, Rows{{-inf}}, Rows{{-2.1}}, false, true},
			{"just strong enough", scalar, Rows{{-1.55}}, Rows{{inf}}, true, true},
			{"just weak enough", scalar, Rows{{-inf}}, Rows{{-1.95}}, true, true},
			{"no damping", mass, Rows{{-inf, 0}}, Rows{{inf, 0}}, false, false},
			{"a pushing spring", mass, Rows{{0.1, -inf}}, Rows{{inf, inf}}, false, false},
			{"a soft spring", mass, Rows{{-0.5, -inf}}, Rows{{inf, inf}}, true, true},
			{"trace too large", pair, Rows{{-0.4, -inf}, {-inf, -0.4}}, Rows{{inf, inf}, {inf, inf}}, false, false},
			{"trace free enough", pair, Rows{{-1.3, -inf}, {-inf, -1.3}}, Rows{{inf, inf}, {inf, inf}}, true, true},
		} {
			for _, variant := range []struct{ paper, cross bool }{{}, {paper: true}, {cross: true}} {
				t.Run(fmt.Sprintf("%s/%+v", c.name, variant), func(t *testing.T) {
					m, p := kalman(fit.Settings{Backend: backend, Paper: variant.paper, Starts: 2}), c.scenario.problem()
					p.Bounds, p.Cost.CrossTerm = fit.Bounds{Lower: c.lower.Dense(), Upper: c.upper.Dense()}, variant.cross
					if c.optimal || c.stable && variant.cross {
						expectWithin(t, m.certified(t, p).Policy.Gain(), p.Bounds)
					} else if r, err := m(t.Context(), p); r != nil || !errors.Is(err, fit.ErrInfeasible) {
						t.Errorf("got %+v, %v; want ErrInfeasible", r, err)
					}
				})
			}
		}
	})
}
