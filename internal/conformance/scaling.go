package conformance

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/lqrfit/lqrfit/conic"
	"github.com/lqrfit/lqrfit/internal/sparse"
	"github.com/lqrfit/lqrfit/internal/testkit"
)

// badUnits holds problems that are easy in other units than their own.
func (solve Solve) badUnits(t *testing.T) {
	type (
		v    = []float64
		rows = testkit.Rows
	)
	one, two := conic.Cones{NonNegative: 1}, conic.Cones{NonNegative: 2}
	for _, c := range []struct {
		name    string
		problem *conic.Problem
		status  conic.Status
		optimum float64
	}{
		{"far upper bound", linear(v{-1}, rows{{1}, {-1}}, v{1e9, 0}, two), conic.Solved, -1e9},
		{"farther upper bound", linear(v{-1}, rows{{1}, {-1}}, v{1e12, 0}, two), conic.Solved, -1e12},
		{"far lower bound", linear(v{1}, rows{{-1}, {-1}}, v{-1e9, 0}, two), conic.Solved, 1e9},
		{"farther lower bound", linear(v{1}, rows{{-1}, {-1}}, v{-1e12, 0}, two), conic.Solved, 1e12},
		{"shallow ray", linear(v{-1, 0}, rows{{1e6, 1e-5}, {0, 1}}, v{0, 1}, conic.Cones{Zero: 1, NonNegative: 1}), conic.Unbounded, 0},
		{"narrow contradiction", linear(v{1}, rows{{1}, {-1}}, v{1e-8, -2e-8}, two), conic.Infeasible, 0},
		{"tiny column", linear(v{-1}, rows{{1e-210}}, v{0}, one), conic.Solved, 0},
	} {
		t.Run(c.name, func(t *testing.T) { solve.expect(t, c.problem, c.status, c.optimum) })
	}
}

// wideIterations keeps a first-order solver from dwelling on hopeless problems.
const wideIterations = 2000

// RunWide solves 1,000 problems with entries from 1e-8 to 1e8. No status may be
// contradicted, and each answer must be given at least as often as floors says.
func RunWide(t *testing.T, solve Solve, floors map[conic.Status]int) {
	counts := map[conic.Status]int{}
	for seed := range uint64(1000) {
		rng := testkit.Rand(seed)
		p, planted := scattered(rng, -8, 8), seed%2 == 0
		if planted {
			p = inOtherUnits(rng)
		}
		s := testkit.Must(solve(t.Context(), p, wideIterations))
		counts[s.Status]++
		if planted && (s.Status == conic.Infeasible || s.Status == conic.Unbounded) {
			t.Errorf("%v, but a solution was planted", s.Status)
		}
		verifyClaim(t, p, s)
		if t.Failed() {
			t.Fatalf("seed %d", seed)
		}
	}
	t.Log(counts)
	for status, floor := range floors {
		if counts[status] < floor {
			t.Errorf("%d are %v, want at least %d", counts[status], status, floor)
		}
	}
}

// extremes checks that a solve ends on any numbers that pass validation.
func (solve Solve) extremes(t *testing.T) {
	for seed := range uint64(600) {
		span := [][2]float64{{-323, 50}, {-323, -150}, {-50, 50}}[seed%3]
		p := scattered(testkit.Rand(seed), span[0], span[1])
		if s, err := solve(t.Context(), p, 300); err == nil {
			verifyClaim(t, p, s)
		}
		if t.Failed() {
			t.Fatalf("seed %d", seed)
		}
	}
}

// verifyClaim checks whatever the status of s claims.
func verifyClaim(t *testing.T, p *conic.Problem, s *conic.Solution) {
	t.Helper()
	// The solvers promise 1e-5 and 1e-3 of each entry, and Verify takes norms.
	switch s.Status {
	case conic.Solved:
		Verify(t, p, s, s.Status, 3*tolerance)
	case conic.Inaccurate:
		Verify(t, p, s, s.Status, 3e-3)
	case conic.Infeasible, conic.Unbounded:
		Verify(t, p, s, s.Status, 3*tolerance)
		verifyRay(t, p, s)
	default:
	}
}

// verifyRay holds each scalar condition on a ray to the size of its own terms,
// which no choice of units can flatter.
func verifyRay(t *testing.T, p *conic.Problem, s *conic.Solution) {
	t.Helper()
	sums, sizes := map[int]float64{}, map[int]float64{}
	for e := range sparse.Entries(p.A) {
		k, term := e.Col, e.Value*s.Y[e.Row]
		if s.Status == conic.Unbounded {
			k, term = e.Row, e.Value*s.X[e.Col]
		}
		sums[k] += term
		sizes[k] += math.Abs(term)
	}
	for k, sum := range sums {
		if s.Status == conic.Infeasible || k < p.Cones.Zero {
			sum = math.Abs(sum)
		} else if k >= p.Cones.Zero+p.Cones.NonNegative {
			continue
		}
		if !(sum <= tolerance*sizes[k]) {
			t.Errorf("%v, but condition %d is out by %g in terms of %g", s.Status, k, sum, sizes[k])
		}
	}
}

func smallCones(rng *rand.Rand) conic.Cones {
	return conic.Cones{Zero: rng.IntN(2), NonNegative: 1 + rng.IntN(4), PSD: slices.Repeat([]int{2}, rng.IntN(2))}
}

// scattered returns a problem whose entries are zero or have independent
// magnitudes, between the given powers of ten.
func scattered(rng *rand.Rand, low, high float64) *conic.Problem {
	draw := func(count int) []float64 {
		v := make([]float64, count)
		for i := range v {
			v[i] = float64(rng.IntN(3)-1) * math.Pow(10, low+(high-low)*rng.Float64())
		}
		return v
	}
	cones, n := smallCones(rng), 1+rng.IntN(4)
	a := make(testkit.Rows, cones.Zero+cones.NonNegative+3*len(cones.PSD))
	for i := range a {
		a[i] = draw(n)
	}
	p := linear(draw(n), a, draw(len(a)), cones)
	if rng.IntN(4) == 0 {
		diagonal := draw(n)
		for i, v := range diagonal {
			diagonal[i] = math.Abs(v)
		}
		p.P = Sparse(testkit.Diagonal(diagonal...))
	}
	return p
}

// inOtherUnits returns a planted problem whose rows and columns are each
// multiplied by 1e-4 to 1e4.
func inOtherUnits(rng *rand.Rand) *conic.Problem {
	n := 1 + rng.IntN(4)
	p, _ := Planted(rng, n, rng.IntN(2)*n, smallCones(rng))
	rows, columns := make([]float64, len(p.B)), make([]float64, n)
	for _, factors := range [][]float64{rows, columns} {
		for i := range factors {
			factors[i] = math.Pow(10, 8*rng.Float64()-4)
		}
	}
	for i := p.Cones.Zero + p.Cones.NonNegative + 1; i < len(rows); i++ {
		rows[i] = rows[i-1] // a cone has one unit
	}
	for k, e := range slices.Collect(sparse.Entries(p.A)) {
		p.A.Values[k] *= rows[e.Row] * columns[e.Col]
	}
	for k, e := range slices.Collect(sparse.Entries(p.P)) {
		p.P.Values[k] *= columns[e.Row] * columns[e.Col]
	}
	floats.Mul(p.B, rows)
	floats.Mul(p.C, columns)
	return p
}
