package fit_test

import (
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"reflect"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/lqrfit/lqrfit/fit"
	. "github.com/lqrfit/lqrfit/internal/testkit"
	"github.com/lqrfit/lqrfit/lti"
	"github.com/lqrfit/lqrfit/riccati"
)

// flaw is what is wrong with a simulated log. Sizes are relative to those of the
// signals under the optimal gain.
type flaw struct {
	limit, correlation, sensor float64
	delay                      int
	shuffled                   bool
}

// flawed returns the plant of s with a random cost, and consecutive rows of its
// expert, whose noise is 0.3 of its inputs. It reports false if the expert keeps
// losing the plant.
func (s scenario) flawed(rng *rand.Rand, f flaw, rows int) (scenario, bool) {
	const settle, attempts, lost = 200, 30, 30
	n, m := len(s.B), len(s.B[0])
	for range attempts {
		s.Q, s.R, s.W = randomWeights(rng, n), randomWeights(rng, m), rowsOf(identity(n, 0.01))
		k := s.optimalGain()
		spread := Must(riccati.Lyapunov(context.Background(), Sum(s.A.Dense(), Product(s.B.Dense(), k)).T(), s.W.Dense()))
		run := lti.Simulation{Steps: settle + rows, W: s.W.Dense(), InputNoiseCorrelation: f.correlation, Delay: f.delay, Seed: rng.Uint64()}
		run.InputNoise, run.SensorNoise = diagonalOf(Product(k, spread, k.T()), 0.3*0.3), diagonalOf(spread, f.sensor*f.sensor)
		for i := 0; f.limit > 0 && i < m; i++ {
			limit := f.limit * math.Sqrt(run.InputNoise.At(i, i)) / 0.3
			run.InputLower, run.InputUpper = append(run.InputLower, -limit), append(run.InputUpper, limit)
		}
		x, u, err := Must(lti.New(s.A.Dense(), s.B.Dense())).Simulate(context.Background(), Must(lti.NewPolicy(k, nil)), run)
		if err != nil || !(mat.Norm(x, 2) < lost*math.Sqrt(float64(run.Steps)*mat.Trace(spread))) {
			continue
		}
		s.X, s.U = rowsOf(x)[settle:], rowsOf(u)[settle:]
		if f.shuffled {
			rng.Shuffle(rows, func(i, j int) { s.X[i], s.X[j], s.U[i], s.U[j] = s.X[j], s.X[i], s.U[j], s.U[i] })
		}
		return s, true
	}
	return s, false
}

func diagonalOf(m mat.Matrix, factor float64) *mat.Dense {
	n, _ := m.Dims()
	d := make([]float64, n)
	for i := range d {
		d[i] = factor * m.At(i, i)
	}
	return Diagonal(d...)
}

// inferred returns p with the expert that its rows show.
func inferred(t testing.TB, p fit.Problem) fit.Problem {
	t.Helper()
	found, err := fit.InferExpert(t.Context(), p, nil)
	if err != nil {
		t.Fatal(err)
	}
	p.Expert = found.Expert
	return p
}

// coverage returns the share of the true gain's entries that are inside the intervals.
func (s scenario) coverage(u *fit.Uncertainty) (share float64) {
	k := s.optimalGain()
	m, n := k.Dims()
	for i := range m {
		for j := range n {
			if u.Low.At(i, j) <= k.At(i, j) && k.At(i, j) <= u.High.At(i, j) {
				share += 1 / float64(m*n)
			}
		}
	}
	return share
}

func sound(e fit.Expert) bool { return reflect.DeepEqual(e, fit.Expert{}) }

// slowPlant returns a plant whose states move little in a step, as in a real log.
func slowPlant(rng *rand.Rand, n, m int) scenario {
	return scenario{A: rowsOf(Sum(identity(n, 0.98), Gaussian(rng, n, n, 0.03))), B: rowsOf(Gaussian(rng, n, m, 0.03))}
}

var flawedLogs = []struct {
	name string
	flaw
	cost, coverage float64
}{
	{"none", flaw{}, 1.01, 0.75},
	{"colour", flaw{correlation: 0.9}, 1.01, 0.75},
	{"saturation", flaw{limit: 1}, 1.02, 0.75},
	{"delay", flaw{delay: 2}, 1.01, 0.75},
	{"sensors", flaw{sensor: 0.3}, 1.04, 0.65},
	{"saturation, delay and colour", flaw{limit: 1, delay: 2, correlation: 0.9}, 1.05, 0.75},
	{"sensors and colour", flaw{sensor: 0.3, correlation: 0.9}, 1.1, 0.65},
}

func expectFlawsAllowedFor(t *testing.T, plants []scenario, rows int, estimate, sample method) {
	for _, c := range flawedLogs {
		t.Run(fmt.Sprint(c.name, "/", rows), func(t *testing.T) {
			t.Parallel()
			var blind, ours, means, covered []float64
			rng, declined := Rand(uint64(rows)), 0
			for _, plant := range plants {
				s, ok := plant.flawed(rng, c.flaw, rows)
				if !ok {
					continue
				}
				p := s.problem()
				found := Must(fit.InferExpert(t.Context(), p, nil))
				if slices.ContainsFunc(found.Saturated, func(s fit.Saturation) bool { return !s.Adopted && s.Share > 0.95 }) {
					declined++ // the expert has as good as lost the plant, and the command says so
					continue
				}
				p.Expert = found.Expert
				r := sample.certified(t, p)
				ours, means = append(ours, s.score(estimate.certified(t, p))), append(means, s.score(r))
				covered = append(covered, s.coverage(r.Uncertainty))
				if *full {
					blind = append(blind, s.score(estimate.certified(t, s.problem())))
				}
			}
			cost, coverage := max(geometricMean(ours), geometricMean(means)), stat.Mean(covered, nil)
			t.Logf("%d logs: cost %.3f, and %.3f for bayes, with a coverage of %.2f", len(ours), geometricMean(ours), geometricMean(means), coverage)
			if declined > 0 {
				t.Logf("%d more had too few unsaturated rows", declined)
			}
			if blind != nil {
				t.Logf("taken as they are: cost %.3f", geometricMean(blind))
			}
			if !(cost <= c.cost && coverage >= c.coverage && declined <= len(plants)/20) {
				t.Errorf("want a cost of at most %v, a coverage of at least %v, and one log in twenty declined at most", c.cost, c.coverage)
			}
		})
	}
}

func TestFlawsAreAllowedFor(t *testing.T) {
	t.Parallel()
	plants := slices.Repeat([]scenario{doubleIntegrator(), cartPole(), laneKeeping(), aircraft(t)}, 2)
	expectFlawsAllowedFor(t, plants, 1000, byMode, bayes(fit.BayesSettings{Chains: 4}))
}

func TestFlawsOnPublishedPlants(t *testing.T) {
	if !*full {
		t.Log("a tenth of the logs; -full takes all")
	}
	var plants []scenario
	for _, name := range []string{
		"aircraft_ac1", "batch_reactor_rea1", "cartpole", "double_integrator", "l1011_aircraft", "satellite", "ship_heading", "vtol_helicopter_he1",
		"bus_lateral", "chemical_plant", "distillation8", "power_system_psm",
	} {
		plants = append(plants, Records[scenario](t, Shared(t, "plants", name+".json"))[0])
	}
	if !*full {
		expectFlawsAllowedFor(t, plants[:6], 3000, byMode, bayes(fit.BayesSettings{Chains: 4}))
		return
	}
	for _, rows := range []int{300, 3000} {
		expectFlawsAllowedFor(t, slices.Repeat(plants, 5), rows, byDefault, byBayes)
	}
}

func TestSoundLogsShowNoFlaw(t *testing.T) {
	t.Parallel()
	const logs = 300
	rng, alarms := Rand(1), 0
	for k := range logs {
		s, _ := slowPlant(rng, 2+k%4, 1+k%2).flawed(rng, flaw{shuffled: k%3 == 0}, []int{8, 30, 100, 300, 1000}[k%5])
		if !sound(inferred(t, s.problem()).Expert) {
			alarms++
		}
	}
	t.Logf("%d of %d", alarms, logs)
	if alarms > logs/50 {
		t.Error("want at most 2%")
	}
}

func TestHalvesOfDrivingLogsAgree(t *testing.T) {
	system := Records[scenario](t, Shared(t, "driving", "system.json"))[0]
	overlaps, entries := 0, 0
	for _, record := range readCSV(t, "driving", "expected.txt") {
		s := system.withDemonstrations(t, "driving", record[0])
		late, half := s, len(s.X)/2
		late.X, late.U = s.X[half:], s.U[half:]
		a, b := byBayes.certified(t, inferred(t, s.first(half).problem())).Uncertainty, byBayes.certified(t, inferred(t, late.problem())).Uncertainty
		for j := range s.A {
			entries++
			if a.Low.At(0, j) <= b.High.At(0, j) && b.Low.At(0, j) <= a.High.At(0, j) {
				overlaps++
			}
		}
	}
	t.Logf("%d of %d intervals overlap", overlaps, entries)
	if 5*overlaps < 4*entries {
		t.Error("want at least 80%")
	}
}
