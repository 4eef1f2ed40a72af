package fit_test

import (
	"errors"
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/lqrfit/lqrfit/fit"
	. "github.com/lqrfit/lqrfit/internal/testkit"
	"github.com/lqrfit/lqrfit/lti"
)

// recording is how a transient was made and logged. Sizes are relative to the first state's.
type recording struct {
	name                          string
	disturbance, quantum, sensors float64
	// limit is the share of its first value at which each input is clipped.
	limit float64
}

// transient returns the plant of s with a random cost, and one response of its exact expert.
func (s scenario) transient(t *testing.T, rng *rand.Rand, r recording, rows int) scenario {
	n, m := len(s.B), len(s.B[0])
	s.Q, s.R, s.W = randomWeights(rng, n), randomWeights(rng, m), rowsOf(identity(n, 1))
	k, start := s.optimalGain(), Gaussian(rng, n, 1, 1)
	run := lti.Simulation{
		Steps: rows, Initial: mat.Col(nil, 0, start), Seed: rng.Uint64(),
		W: identity(n, r.disturbance*r.disturbance), SensorNoise: identity(n, r.sensors*r.sensors),
	}
	for i := 0; r.limit > 0 && i < m; i++ {
		limit := r.limit * math.Abs(Product(k, start).At(i, 0))
		run.InputLower, run.InputUpper = append(run.InputLower, -limit), append(run.InputUpper, limit)
	}
	x, u, err := Must(lti.New(s.A.Dense(), s.B.Dense())).Simulate(t.Context(), Must(lti.NewPolicy(k, nil)), run)
	if err != nil {
		t.Fatal(err)
	}
	for _, m := range []*mat.Dense{x, u} {
		if r.quantum > 0 {
			m.Apply(func(_, _ int, v float64) float64 { return r.quantum * math.Round(v/r.quantum) }, m)
		}
	}
	s.X, s.U = rowsOf(x), rowsOf(u)
	return s
}

func TestLoggersErrorsAreNoFlawOfTheExpert(t *testing.T) {
	plants, logs := []scenario{doubleIntegrator(), dcMotor(), laneKeeping(), cartPole()}, 16
	if *full {
		logs = 200
	}
	for seed, r := range []recording{
		{name: "rounded", quantum: 1e-3},
		{name: "rounded and slightly disturbed", quantum: 1e-3, disturbance: 3e-4},
		{name: "sensor noise", sensors: 3e-3},
	} {
		t.Run(r.name, func(t *testing.T) {
			t.Parallel()
			var costs, covered []float64
			rng, imagined, silent := Rand(uint64(seed)), 0, 0
			for k := range logs {
				s := plants[k%len(plants)].transient(t, rng, r, 600)
				p := inferred(t, s.problem())
				if p.Expert.Delay > 0 || p.Expert.NoiseOrder > 0 || p.Expert.Lower != nil {
					imagined++
				}
				result := byBayes.certified(t, p)
				costs, covered = append(costs, s.score(result)), append(covered, s.coverage(result.Uncertainty))
				if s.score(result) > 1.05 && result.Unexcited == nil {
					silent++
				}
			}
			coverage := stat.Mean(covered, nil)
			t.Logf("%d logs: cost %.3f, coverage %.2f, %d with an imagined flaw, and %d above 1.05 with no state called unexcited",
				logs, geometricMean(costs), coverage, imagined, silent)
			if imagined > logs/16 || silent > logs/20 || coverage < 0.7 {
				t.Error("want a coverage of 0.7, and hardly any imagined flaw or silent miss")
			}
		})
	}
}

func TestBriefClippingIsNoDelay(t *testing.T) {
	rng, clipped := Rand(1), 0
	for k := range 24 {
		s := []scenario{doubleIntegrator(), dcMotor()}[k%2].transient(t, rng, recording{limit: 0.5, quantum: 1e-5}, 400)
		in := Must(fit.InferExpert(t.Context(), s.problem(), nil))
		if s.U[0][0] != s.U[3][0] || len(in.Saturated) > 0 && in.Saturated[0].Share > 0.95 {
			continue // too few rows show the limit, or the gain
		}
		clipped++
		found := in.Expert
		if e := RelativeError(plainGain(t, s.problem(), found), s.optimalGain()); found.Delay > 0 || found.NoiseOrder > 0 || e > 0.05 {
			t.Errorf("case %d: %+v leaves the gain %.2g off", k, found, e)
		}
	}
	if clipped < 10 {
		t.Errorf("only %d logs were clipped", clipped)
	}
}

func TestLogMayEndAtItsLimit(t *testing.T) {
	rng, reversed := Rand(1), 0
	for k := range 12 {
		s := dcMotor().transient(t, rng, recording{limit: 0.02, quantum: 1e-5}, 400)
		if s.U[399][0] != -s.U[0][0] {
			continue
		}
		reversed++
		if found := Must(fit.InferExpert(t.Context(), s.problem(), nil)).Saturated; found == nil || found[0].Share < 0.5 {
			t.Errorf("case %d: found %+v", k, found)
		}
	}
	if reversed == 0 {
		t.Error("no log went from one limit to the other")
	}
}

// Shuffled rows jump about as a noisy sensor does.
func TestShuffledTransientHasNoSensorNoise(t *testing.T) {
	rng := Rand(1)
	for k := range 20 {
		s := cartPole().transient(t, rng, recording{}, 300)
		rng.Shuffle(len(s.X), func(i, j int) { s.X[i], s.X[j], s.U[i], s.U[j] = s.X[j], s.X[i], s.U[j], s.U[i] })
		for r := range s.U {
			s.U[r] = []float64{s.U[r][0] + 0.3*rng.NormFloat64()}
		}
		if e := inferred(t, s.problem()).Expert; e.SensorNoise {
			t.Errorf("case %d: found %+v", k, e)
		}
	}
}

// pushed returns a log of the double integrator, whose expert is late and clipped, under ten steps of its set point.
func pushed(rng *rand.Rand, delay int, limit float64) scenario {
	s := sampled("double integrator", 0.02, Rows{{0, 1}, {0, 0}}, Rows{{0}, {10}})
	s.Q, s.R = rowsOf(identity(2, 1)), Rows{{1}}
	k, x := s.optimalGain(), make([]float64, 2)
	for t := range 2000 {
		if t%200 == 0 {
			x[0] += rng.NormFloat64()
		}
		s.X = append(s.X, x)
		u := max(-limit, min(limit, floats.Dot(k.RawRowView(0), s.X[max(t-delay, 0)])))
		s.U = append(s.U, []float64{u})
		x = []float64{floats.Dot(s.A[0], x) + s.B[0][0]*u, floats.Dot(s.A[1], x) + s.B[1][0]*u}
	}
	return s
}

func TestFlawsAreFoundAmongPushes(t *testing.T) {
	rng := Rand(1)
	for k := range 6 {
		late, noisy := pushed(rng, 4, 0.6), pushed(rng, 0, math.Inf(1))
		for r := range late.X {
			for j := range 2 {
				late.X[r][j] = math.Round(1000*late.X[r][j]) / 1000
				noisy.X[r][j] += 0.05 * rng.NormFloat64()
			}
		}
		for _, s := range []scenario{late, noisy} {
			found := inferred(t, s.problem()).Expert
			if e := RelativeError(plainGain(t, s.problem(), found), s.optimalGain()); e > 0.05 {
				t.Errorf("case %d: %+v leaves the gain %.2g off", k, found, e)
			}
		}
	}
}

func TestDegenerateTransientsEndInGainOrInputError(t *testing.T) {
	rng, fitted := Rand(1), 0
	const logs = 400
	for k := range logs {
		r := recording{quantum: math.Pow(10, float64(1-k%5)), sensors: 0.01 * float64(k%2), limit: 0.5 * float64(k%3)}
		s := []scenario{doubleIntegrator(), laneKeeping()}[rng.IntN(2)].transient(t, rng, r, 1+rng.IntN(80))
		zeroed, constant := rng.IntN(6), float64(rng.IntN(2))
		for _, x := range s.X {
			for j := range min(len(x), zeroed-2) {
				x[j] = constant
			}
		}
		p := s.problem()
		p.Affine, p.Expert.SensorNoise = rng.IntN(2) == 0, rng.IntN(2) == 0
		result, err := plain(t.Context(), inferred(t, p))
		if _, refused := errors.AsType[*fit.InputError](err); err != nil && !refused {
			t.Errorf("case %d: %v", k, err)
		} else if err == nil && mat.Norm(result.Policy.Gain(), 2) < math.Inf(1) {
			fitted++
		}
	}
	if fitted < 2*logs/3 {
		t.Errorf("fitted only %d of %d", fitted, logs)
	}
}
