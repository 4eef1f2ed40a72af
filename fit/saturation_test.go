package fit_test

import (
	"errors"
	"math"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/lqrfit/lqrfit/fit"
	. "github.com/lqrfit/lqrfit/internal/testkit"
)

// saturated returns the problem with each input clipped at so many times its size.
func (s scenario) saturated(at float64) fit.Problem {
	p, u := s.problem(), s.U.Dense()
	for _, norm := range columnNorms(u) {
		limit := at * norm / math.Sqrt(float64(len(s.U)))
		p.Expert.Lower, p.Expert.Upper = append(p.Expert.Lower, -limit), append(p.Expert.Upper, limit)
	}
	u.Apply(func(_, i int, v float64) float64 { return max(p.Expert.Lower[i], min(p.Expert.Upper[i], v)) }, u)
	p.Inputs = u
	return p
}

func TestExactSaturatedRowsGiveTheGainBack(t *testing.T) {
	for seed := range uint64(6) {
		s := synthetic(seed, 2+int(seed%3), 1+int(seed%2), 200, 0)
		p := s.saturated(0.3)
		p.Ridge, p.Affine = &fit.Ridge{}, seed == 5
		// A clipped value is often a little inside its limit.
		p.Inputs.(*mat.Dense).Apply(func(r, i int, v float64) float64 {
			if math.Abs(v) == p.Expert.Upper[i] {
				return v * (1 - 0.01*float64(r%4))
			}
			return v
		}, p.Inputs)
		for name, m := range map[string]method{"plain": plain, "default": byDefault, "mode": byMode, "bayes": byBayes} {
			r := Must(m(t.Context(), p))
			if e := RelativeError(r.Policy.Gain(), s.optimalGain()); e > 1e-4 || r.Warnings != nil || slices.Max(r.RMSError) > 1e-4 {
				t.Errorf("seed %d, %s: error %g, RMS error %v, warnings %v", seed, name, e, r.RMSError, r.Warnings)
			}
		}
	}
}

// No nearby gain may be more likely, whatever the noise, by Tobin's likelihood
// written out here.
func TestPlainMaximisesTheCensoredLikelihood(t *testing.T) {
	p := synthetic(1, 3, 1, 2000, 0.2).saturated(0.7)
	p.Ridge = &fit.Ridge{}
	level := 0.95 * p.Expert.Upper[0]
	likelihood := func(k *mat.Dense) float64 {
		predicted, best := Product(p.States, k.T()), math.Inf(-1)
		for sigma := 0.15; sigma < 0.25; sigma += 0.001 {
			sum := 0.0
			for r := range 2000 {
				switch noise, u := (distuv.Normal{Mu: predicted.At(r, 0), Sigma: sigma}), p.Inputs.At(r, 0); {
				case u >= level:
					sum += math.Log(noise.Survival(level))
				case u <= -level:
					sum += math.Log(noise.CDF(-level))
				default:
					sum += noise.LogProb(u)
				}
			}
			best = max(best, sum)
		}
		return best
	}
	k := Must(plain(t.Context(), p)).Policy.Gain()
	for j := range 3 {
		for _, step := range []float64{-0.003, 0.003} {
			moved := mat.DenseCopyOf(k)
			moved.Set(0, j, k.At(0, j)+step)
			if likelihood(moved) > likelihood(k) {
				t.Errorf("moving entry %d by %v is more likely", j, step)
			}
		}
	}
}

func TestNoisySaturatedRows(t *testing.T) {
	t.Parallel()
	const problems = 20
	scores, covered := map[string][]float64{}, 0.0
	for seed := range uint64(problems) {
		s := synthetic(seed, 3, 2, 300, 0.15)
		p := s.saturated(0.6)
		r := bayes(fit.BayesSettings{Chains: 4}).certified(t, p)
		for i, row := range rowsOf(s.optimalGain()) {
			for j, k := range row {
				if r.Uncertainty.Low.At(i, j) <= k && k <= r.Uncertainty.High.At(i, j) {
					covered += 1.0 / (6 * problems)
				}
			}
		}
		scores["bayes"] = append(scores["bayes"], s.score(r))
		scores["default"] = append(scores["default"], s.score(byDefault.certified(t, p)))
		scores["paper"] = append(scores["paper"], s.score(kalman(fit.Settings{Backend: fit.BuiltIn, Paper: true, Starts: 2}).certified(t, p)))
		p.Expert = fit.Expert{}
		scores["ignored"] = append(scores["ignored"], s.score(byMode.certified(t, p)))
	}
	for name, each := range scores {
		score := geometricMean(each)
		t.Logf("%s: cost over optimal %.4f", name, score)
		if (score <= 1.01) == (name == "ignored") {
			t.Errorf("%s: want at most 1.01 with the limits, and more without", name)
		}
	}
	t.Logf("coverage %.2f", covered)
	if covered < 0.75 {
		t.Error("want at least 0.75")
	}
}

func TestBadLimits(t *testing.T) {
	inf := math.Inf(1)
	for want, expert := range map[string]fit.Expert{
		"Expert.Upper has 1 entries":     {Upper: []float64{1}},
		"Expert.Lower has NaN":           {Lower: []float64{0, math.NaN()}},
		"Expert.Lower has +Inf":          {Lower: []float64{inf, 0}},
		"not below its upper limit":      {Lower: []float64{0, 1}, Upper: []float64{inf, 1}},
		"input 2 is saturated in every ": {Lower: []float64{-inf, 100}, Upper: []float64{inf, 200}},
	} {
		p := synthetic(1, 3, 2, 20, 0.1).problem()
		p.Expert = expert
		if _, err := byDefault(t.Context(), p); !errors.As(err, new(*fit.InputError)) || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
	s := synthetic(1, 3, 2, 20, 0.1)
	robust, streamed := s.saturated(1), fit.Problem{Plant: s.problem().Plant, Summary: summarize(s), Expert: s.saturated(1).Expert}
	robust.Loss = fit.L1{}
	for _, p := range []fit.Problem{robust, streamed} {
		if _, err := byDefault(t.Context(), p); !errors.Is(err, fit.ErrUnsupported) {
			t.Errorf("got %v, want ErrUnsupported", err)
		}
	}
}
