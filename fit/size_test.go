package fit_test

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/lqrfit/lqrfit/fit"
)

func TestResultSaysWhatRan(t *testing.T) {
	small, large := synthetic(1, 4, 2, 20, 0.1).problem(), synthetic(1, 15, 2, 60, 0.1).problem()
	for name, c := range map[string]struct {
		method  method
		problem fit.Problem
		want    []fit.Phase
	}{
		"small":        {byDefault, small, []fit.Phase{fit.PhaseADMM, fit.PhaseDescent}},
		"large":        {byDefault, large, []fit.Phase{fit.PhaseDescent}},
		"large, asked": {kalman(fit.Settings{Backend: fit.BuiltIn, Starts: 1, Iterations: 2}), large, []fit.Phase{fit.PhaseADMM, fit.PhaseDescent}},
		"paper":        {byPaper, small, []fit.Phase{fit.PhaseADMM}},
		"mode":         {byMode, small, []fit.Phase{fit.PhaseMode}},
		"mean":         {byBayes, small, []fit.Phase{fit.PhaseMode, fit.PhaseSampling}},
	} {
		if got := c.method.certified(t, c.problem).Phases; !slices.Equal(got, c.want) {
			t.Errorf("%s: ran %v, want %v", name, got, c.want)
		}
	}
}

func TestDefaultTakesLargePlantsWithBounds(t *testing.T) {
	const n, m = 40, 4
	s := synthetic(2, n, m, 5*n, 0.05)
	p, truth := s.problem(), s.optimalGain()
	if score := s.score(byDefault.certified(t, p)); score > 1.01 {
		t.Errorf("cost %v of the optimum", score)
	}
	limit := 0.8 * max(mat.Max(truth), -mat.Min(truth))
	p.Bounds.Lower = mat.NewDense(m, n, slices.Repeat([]float64{-limit}, m*n))
	p.Bounds.Upper = mat.NewDense(m, n, slices.Repeat([]float64{limit}, m*n))
	r := byDefault.certified(t, p)
	if k := r.Policy.Gain(); math.Abs(max(mat.Max(k), -mat.Min(k))-limit) > 1e-6 || s.score(r) > 1.1 {
		t.Errorf("entries from %v to %v under a limit of %v, at %v of the optimal cost", mat.Min(k), mat.Max(k), limit, s.score(r))
	}
}

func width(r *fit.Result) float64 { return mat.Sum(r.Uncertainty.High) - mat.Sum(r.Uncertainty.Low) }

// Each refit goes on from the last, and the first from a fit to another expert.
func TestResumedChainsAreAsGoodAsFreshOnes(t *testing.T) {
	for _, n := range []int{4, 18} {
		var costs, widths []float64
		for seed := range uint64(4) {
			s, other := synthetic(seed, n, 2, 6*n, 0.3), synthetic(seed+100, n, 2, n, 0.01)
			other.A, other.B = s.A, s.B
			other = other.imitating(seed, rowsOf(other.optimalGain()), 50*n)
			warm := byBayes.certified(t, other.problem())
			for _, rows := range []int{4 * n, 5 * n, 6 * n} {
				p := s.first(rows).problem()
				warm = bayes(fit.BayesSettings{Warm: warm}).certified(t, p)
				cold := byBayes.certified(t, p)
				if warm.Stop != fit.Converged {
					t.Errorf("n = %d, seed %d, %d rows: %v", n, seed, rows, warm.Warnings)
				}
				costs, widths = append(costs, s.score(warm)/s.score(cold)), append(widths, width(warm)/width(cold))
			}
		}
		if cost, w := geometricMean(costs), geometricMean(widths); cost > 1.005 || slices.Min(widths) < 0.75 || math.Abs(w-1) > 0.1 {
			t.Errorf("n = %d: warm over cold, the cost is %.4f, and the intervals are %.2f", n, cost, widths)
		}
	}
}

func TestChainsDoNotResumeFromFarClearerData(t *testing.T) {
	var widths []float64
	for seed := range uint64(8) {
		s := synthetic(seed, 4, 2, 4000, 0.3)
		p := s.first(6).problem()
		warm, cold := bayes(fit.BayesSettings{Warm: byBayes.certified(t, s.problem())}).certified(t, p), byBayes.certified(t, p)
		widths = append(widths, width(warm)/width(cold))
	}
	if math.Abs(geometricMean(widths)-1) > 0.05 {
		t.Errorf("warm over cold, the intervals are %.2f", widths)
	}
}

func TestResumingLeavesTheEarlierResultAlone(t *testing.T) {
	s := synthetic(1, 4, 2, 22, 0.3)
	earlier := byBayes.certified(t, s.first(20).problem())
	one := bayes(fit.BayesSettings{Warm: earlier, Workers: 1}).certified(t, s.problem())
	again := bayes(fit.BayesSettings{Warm: earlier}).certified(t, s.problem())
	if !mat.Equal(one.Policy.Gain(), again.Policy.Gain()) || one.Uncertainty.Draws >= earlier.Uncertainty.Draws {
		t.Errorf("two refits differ, or did not resume: %d draws after %d", one.Uncertainty.Draws, earlier.Uncertainty.Draws)
	}
}
