package fit_test

import (
	"errors"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/lqrfit/lqrfit/fit"
	. "github.com/lqrfit/lqrfit/internal/testkit"
	"github.com/lqrfit/lqrfit/lti"
)

// The last release could fit these horizons plainly in 4 GB.
func TestPlainFitTakesLongerHorizonsThanASearch(t *testing.T) {
	for inputs, horizon := range map[int]int{30: 70_000, 100: 8400} {
		steps := func(cols int) []mat.Matrix { return slices.Repeat([]mat.Matrix{mat.NewDense(1, cols, nil)}, horizon) }
		p := fit.Problem{Plant: Must(lti.NewFinite(steps(1), steps(inputs)))}
		// The size is checked before the rows are missed.
		_, plain := fit.Plain(t.Context(), p, nil)
		_, search := fit.Kalman(t.Context(), p, nil)
		if errors.Is(plain, fit.ErrTooLarge) || !errors.Is(search, fit.ErrTooLarge) {
			t.Errorf("%d inputs over %d steps gave %v and %v", inputs, horizon, plain, search)
		}
	}
}
