package fit_test

import (
	"context"
	"math"
	"math/rand/v2"
	"reflect"
	"testing"

	"gonum.org/v1/gonum/mat"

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
