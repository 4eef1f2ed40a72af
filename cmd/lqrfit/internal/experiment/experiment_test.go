package experiment

import (
	"context"
	"errors"
	"math"
	"math/cmplx"
	"reflect"
	"runtime"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/lqrfit/lqrfit/cmd/lqrfit/internal/files"
	. "github.com/lqrfit/lqrfit/internal/testkit"
	"github.com/lqrfit/lqrfit/lti"
)

func named(name string) Experiment {
	return All()[slices.IndexFunc(All(), func(e Experiment) bool { return e.Name == name })]
}

func TestCosts(t *testing.T) {
	for _, e := range All() {
		r := Must(e.Run(t.Context(), Settings{Sizes: []int{2, 2000}, Runs: 1}))
		for _, curve := range r.Curves {
			for i, cost := range curve.Cost {
				if cost == nil && curve.Method != "plain" || cost != nil && *cost < r.Optimal {
					t.Fatalf("%s, %s, N = %d: the cost is infinite or below the optimum", e.Name, curve.Method, r.Sizes[i])
				}
			}
			// With many rows each method averages the expert's noise away.
			if cost := curve.Cost[1]; curve.Method != "paper" && (cost == nil || *cost > r.Expert) {
				t.Errorf("%s, %s: no better than the expert", e.Name, curve.Method)
			}
		}
	}
}

func TestExpertCostMatchesDemonstrations(t *testing.T) {
	const steps = 200_000
	w := Must(named("small").newWorld(t.Context(), Rand(1)))
	p := Must(w.demonstrate(t.Context(), 2, steps))
	simulated := (math.Pow(mat.Norm(p.States, 2), 2) + math.Pow(mat.Norm(p.Inputs, 2), 2)) / steps
	if exact := Must(w.expertCost(t.Context())); math.Abs(simulated/exact-1) > 0.03 {
		t.Errorf("exact %v, simulated %v", exact, simulated)
	}
}

// The aircraft mixes too slowly for a simulation to be a sharp check.
func TestExpertCostMatchesCovariance(t *testing.T) {
	w := Must(named("aircraft").newWorld(t.Context(), Rand(1)))
	a, b := w.plant.At(0)
	k, noise := w.optimal.Gain(), Diagonal(25, 25)
	loop, covariance := Sum(a, Product(b, k)), mat.NewDense(4, 4, nil)
	for range 20_000 {
		covariance = Sum(Product(loop, covariance, loop.T()), Product(b, noise, b.T()), w.w)
	}
	want := mat.Trace(covariance) + mat.Trace(Sum(Product(k, covariance, k.T()), noise))
	if got := Must(w.expertCost(t.Context())); math.Abs(got/want-1) > 1e-8 {
		t.Errorf("got %v, want %v", got, want)
	}
}

func TestOutliersFlipATenth(t *testing.T) {
	const rows = 5000
	w := Must(named("outliers").newWorld(t.Context(), Rand(1)))
	flipped := Must(w.demonstrate(t.Context(), 2, rows)).Inputs
	w.flips = 0
	var ratio mat.Dense
	ratio.DivElem(flipped, Must(w.demonstrate(t.Context(), 2, rows)).Inputs)
	if share := (1 - mat.Sum(&ratio)/(2*rows)) / 2; math.Abs(share-0.1) > 0.01 {
		t.Errorf("%v of the signs are flipped", share)
	}
}

func TestRandomSystemIsMarginal(t *testing.T) {
	a, b, _ := randomSystem(Rand(3))
	radius := 0.0
	for _, pole := range Must(Must(lti.New(a, b)).Poles(Must(lti.NewPolicy(mat.NewDense(2, 4, nil), nil)))) {
		radius = max(radius, cmplx.Abs(pole))
	}
	if math.Abs(radius-1) > 1e-12 {
		t.Errorf("spectral radius %v", radius)
	}
}

func TestAircraftIsTheExample(t *testing.T) {
	a, b, w := aircraft(nil)
	s := Must(files.ReadSystem("../../../../examples/aircraft/system.json", func(text string) { t.Error(text) }))
	storedA, storedB := s.Plant.At(0)
	for key, pair := range map[string][2]mat.Matrix{"A": {a, storedA}, "B": {b, storedB}, "W": {w, Must(s.Disturbance())}} {
		if !mat.Equal(pair[0], pair[1]) {
			t.Errorf("%s differs", key)
		}
	}
}

func TestSummarise(t *testing.T) {
	inf := math.Inf(1)
	r := Result{Runs: 2, Optimal: 2}
	got := r.summarise([][]float64{{inf}, {inf}, {inf}, {16}, {3}, {5}}, 0)
	if got.Cost[0] != nil || *got.Cost[1] != 16 || *got.Cost[2] != 4 || math.Abs(*got.Ratio-4) > 1e-12 ||
		got.FiniteRuns != 3 || !slices.Equal(got.Finite, []float64{0, 0.5, 1}) {
		t.Errorf("got %+v", got)
	}
}

func TestSameOnAnyCores(t *testing.T) {
	run := func(cores int) *Result {
		defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(cores))
		return Must(named("small").Run(t.Context(), Settings{Sizes: []int{3, 8}, Runs: 2, Seed: 5}))
	}
	if one, four := run(1), run(4); !reflect.DeepEqual(one, four) {
		t.Errorf("got %+v and %+v", one, four)
	}
}

func TestCancel(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	_, err := named("small").Run(ctx, Settings{Sizes: []int{5}, Runs: 1000, Progress: func(int, int) { cancel() }})
	if !errors.Is(err, context.Canceled) {
		t.Errorf("got %v", err)
	}
}
