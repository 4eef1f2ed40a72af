package experiment

import (
	"context"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"sync"

	"github.com/lqrfit/lqrfit/fit"
	"github.com/lqrfit/lqrfit/internal/parallel"
)

// Settings say how much of an experiment to run.
type Settings struct {
	// Sizes are the numbers of demonstrations to fit, in ascending order.
	Sizes []int
	// Runs counts the trajectories, each of which is fitted at every size.
	Runs int
	// Seed selects the random system, the trajectories and the fits' own draws.
	Seed uint64
	// Progress, if not nil, is called after each trial, by one goroutine at a time.
	Progress func(done, total int)
}

// Run fits every method at every size to every trajectory. The result does not
// depend on the number of cores.
func (e Experiment) Run(ctx context.Context, s Settings) (*Result, error) {
	rng := rand.New(rand.NewPCG(s.Seed, 0))
	w, err := e.newWorld(ctx, rng)
	if err != nil {
		return nil, err
	}
	r := &Result{Name: e.Name, Title: e.title, Seed: s.Seed, Runs: s.Runs, Sizes: s.Sizes}
	if r.Optimal, err = w.plant.Cost(ctx, w.optimal, w.cost, w.w); err != nil {
		return nil, err
	}
	if r.Expert, err = w.expertCost(ctx); err != nil {
		return nil, err
	}
	seeds := make([]uint64, s.Runs)
	for i := range seeds {
		seeds[i] = rng.Uint64()
	}
	total := len(s.Sizes) * s.Runs
	advance := counter(total, s.Progress)
	trials, err := parallel.Map(total, 0, func(i int) ([]float64, error) {
		costs, err := w.trial(ctx, seeds[i%s.Runs], s.Sizes[i/s.Runs])
		if err == nil {
			advance()
		}
		return costs, err
	})
	if err != nil {
		return nil, err
	}
	for i := range methods {
		r.Curves = append(r.Curves, r.summarise(trials, i))
	}
	return r, nil
}

// counter returns a function that reports one more trial as done.
func counter(total int, progress func(done, total int)) func() {
	var (
		mutex sync.Mutex
		done  int
	)
	return func() {
		mutex.Lock()
		defer mutex.Unlock()
		done++
		if progress != nil {
			progress(done, total)
		}
	}
}

// trial returns each method's cost on one set of demonstrations. It is infinite
// for an unstable policy, and for none.
func (w *world) trial(ctx context.Context, seed uint64, rows int) ([]float64, error) {
	problem, err := w.demonstrate(ctx, seed, rows)
	if err != nil {
		return nil, err
	}
	costs := make([]float64, len(methods))
	for i, m := range methods {
		result, err := m.fit(ctx, problem, seed)
		if err == nil {
			costs[i], err = w.plant.Cost(ctx, result.Policy, w.cost, w.w)
		}
		if errors.Is(err, fit.ErrNoPolicy) {
			costs[i] = math.Inf(1)
		} else if err != nil {
			return nil, fmt.Errorf("%s, %s with N = %d: %w", w.Name, m.name, rows, err)
		}
	}
	return costs, nil
}
