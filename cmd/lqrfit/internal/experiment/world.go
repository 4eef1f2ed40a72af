package experiment

import (
	"context"
	"math/rand/v2"

	"gonum.org/v1/gonum/mat"

	"github.com/lqrfit/lqrfit/fit"
	"github.com/lqrfit/lqrfit/lti"
	"github.com/lqrfit/lqrfit/riccati"
)

// world is an experiment's system and expert, drawn from a seed.
type world struct {
	Experiment
	plant   *lti.Plant
	w       mat.Matrix
	cost    riccati.Cost
	optimal *lti.Policy
}

func (e Experiment) newWorld(ctx context.Context, rng *rand.Rand) (*world, error) {
	a, b, w := e.system(rng)
	plant, err := lti.New(a, b)
	if err != nil {
		return nil, err
	}
	n, m := plant.Dims()
	cost := riccati.Cost{Q: scaledIdentity(n, 1), R: scaledIdentity(m, 1)}
	solution, err := riccati.Solve(ctx, a, b, cost)
	if err != nil {
		return nil, err
	}
	optimal, err := lti.NewPolicy(solution.K, nil)
	return &world{Experiment: e, plant: plant, w: w, cost: cost, optimal: optimal}, err
}

// expertCost counts the expert's noise twice: it disturbs the state, and is
// itself an input that is paid for.
func (w *world) expertCost(ctx context.Context) (float64, error) {
	_, b := w.plant.At(0)
	var disturbance mat.Dense
	disturbance.Mul(b, b.T())
	disturbance.Scale(w.noise, &disturbance)
	disturbance.Add(&disturbance, w.w)
	cost, err := w.plant.Cost(ctx, w.optimal, w.cost, &disturbance)
	return cost + w.noise*mat.Trace(w.cost.R), err
}

// demonstrate returns the first rows of the noisy trajectory that seed selects.
func (w *world) demonstrate(ctx context.Context, seed uint64, rows int) (fit.Problem, error) {
	_, m := w.plant.Dims()
	run := lti.Simulation{Steps: rows, W: w.w, InputNoise: scaledIdentity(m, w.noise), Seed: seed}
	states, inputs, err := w.plant.Simulate(ctx, w.optimal, run)
	if err != nil {
		return fit.Problem{}, err
	}
	rng := rand.New(rand.NewPCG(seed, 1))
	inputs.Apply(func(_, _ int, u float64) float64 {
		if rng.Float64() < w.flips {
			return -u
		}
		return u
	}, inputs)
	return fit.Problem{Plant: w.plant, States: states, Inputs: inputs, Loss: w.loss, Ridge: &fit.Ridge{Weight: w.ridge}}, nil
}
