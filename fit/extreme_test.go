package fit_test

import (
	"fmt"
	"testing"

	"github.com/lqrfit/lqrfit/fit"
	. "github.com/lqrfit/lqrfit/internal/testkit"
)

// These hostile problems pass a check in norm with a loop that only rounds to a
// stable one, a small entry of P that is wrong, or a P that is not definite.
func TestCertificatesHoldAtExtremeScales(t *testing.T) {
	for _, seed := range []uint64{278, 563, 965, 1115, 1142, 1418, 1928, 2108, 2300, 2432} {
		t.Run(fmt.Sprint(seed), func(t *testing.T) {
			p := hostileProblem(Rand(seed), 45)
			for _, m := range []method{kalman(fit.Settings{Starts: 2, Paper: seed%4 == 0}), bayes(fit.BayesSettings{Chains: 4})} {
				_ = m.survive(t, p, true, false) // a refusal is sound
			}
		})
	}
}
