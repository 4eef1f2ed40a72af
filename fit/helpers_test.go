package fit_test

import (
	"context"
	"encoding/csv"
	"flag"
	"math"
	"math/rand/v2"
	"os"
	"slices"
	"strconv"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/lqrfit/lqrfit/fit"
	. "github.com/lqrfit/lqrfit/internal/testkit"
	"github.com/lqrfit/lqrfit/lti"
	"github.com/lqrfit/lqrfit/riccati"
)

var full = flag.Bool("full", false, "run the whole of each acceptance test, not a subset")

// method is a way to fit, with its settings chosen.
type method func(context.Context, fit.Problem) (*fit.Result, error)

func kalman(s fit.Settings) method {
	return func(ctx context.Context, p fit.Problem) (*fit.Result, error) { return fit.Kalman(ctx, p, &s) }
}

var (
	byDefault = kalman(fit.Settings{Backend: fit.BuiltIn})
	byPaper   = kalman(fit.Settings{Backend: fit.BuiltIn, Paper: true})
)

func bayes(s fit.BayesSettings) method {
	return func(ctx context.Context, p fit.Problem) (*fit.Result, error) { return fit.Bayes(ctx, p, &s) }
}

var byBayes, byMode = bayes(fit.BayesSettings{}), bayes(fit.BayesSettings{Mode: true})

func plain(ctx context.Context, p fit.Problem) (*fit.Result, error) { return fit.Plain(ctx, p, nil) }

// certified fits p, and checks the certificate with gonum alone.
func (m method) certified(t testing.TB, p fit.Problem) *fit.Result {
	t.Helper()
	r, err := m(t.Context(), p)
	if err != nil {
		t.Fatal(err)
	}
	a, b := p.Plant.At(0)
	verifyStage(t, a, b, r.Policy.Gain(), r.Certificate, r.P)
	var eigen mat.Eigen
	eigen.Factorize(Sum(a, Product(b, r.Policy.Gain())), mat.EigenNone)
	for _, pole := range eigen.Values(nil) {
		if math.Hypot(real(pole), imag(pole)) >= 1 || !r.Stable {
			t.Errorf("pole at %v, Stable = %t", pole, r.Stable)
		}
	}
	return r
}

func verifyStage(t testing.TB, a, b, k *mat.Dense, c fit.Certificate, next mat.Matrix) {
	t.Helper()
	n, m := b.Dims()
	s, joint := mat.NewDense(n, m, nil), mat.NewSymDense(n+m, nil)
	if c.S != nil {
		s = c.S
	}
	var want mat.Dense
	_ = want.Solve(Sum(c.R, Product(b.T(), next, b)), Sum(s.T(), Product(b.T(), next, a))) // a poor condition is not a failure
	want.Scale(-1, &want)
	f, sk := Sum(a, Product(b, k)), Product(s, k)
	if e := RelativeError(k, &want); e > 1e-6 && mat.Norm(k, 2) > 1e-12 {
		t.Errorf("K is %g from the gain of its certificate", e)
	}
	if e := RelativeError(Sum(c.Q, sk, sk.T(), Product(k.T(), c.R, k), Product(f.T(), next, f)), c.P); e > 1e-6 {
		t.Errorf("Riccati residual %g", e)
	}
	upper := mat.NewDense(n+m, n+m, joint.RawSymmetric().Data)
	upper.Slice(0, n, 0, n).(*mat.Dense).Copy(c.Q)
	upper.Slice(0, n, n, n+m).(*mat.Dense).Copy(s)
	upper.Slice(n, n+m, n, n+m).(*mat.Dense).Copy(c.R)
	for name, m := range map[string]*mat.SymDense{"P": c.P, "the cost": joint} {
		if !new(mat.Cholesky).Factorize(m) {
			t.Errorf("%s is not positive definite", name)
		}
	}
}

// scenario is a fitting problem with the truth behind it.
type scenario struct {
	A, B, Q, R, W, X, U Rows
	Plant, Group        string
}

func (s scenario) problem() fit.Problem {
	return fit.Problem{Plant: Must(lti.New(s.A.Dense(), s.B.Dense())), States: s.X.Dense(), Inputs: s.U.Dense()}
}

func (s scenario) cost(k mat.Matrix) float64 {
	// A printed W may be slightly indefinite, so take tr(XW) directly.
	f := Sum(s.A.Dense(), Product(s.B.Dense(), k))
	x, err := riccati.Lyapunov(context.Background(), f, Sum(s.Q.Dense(), Product(k.T(), s.R.Dense(), k)))
	if err != nil {
		return math.Inf(1)
	}
	return mat.Trace(Product(x, s.W.Dense()))
}

func (s scenario) optimalGain() *mat.Dense {
	return Must(riccati.Solve(context.Background(), s.A.Dense(), s.B.Dense(), riccati.Cost{Q: s.Q.Dense(), R: s.R.Dense()})).K
}

// score is the cost of a policy over the optimal cost.
func (s scenario) score(r *fit.Result) float64 {
	return s.cost(r.Policy.Gain()) / s.cost(s.optimalGain())
}

func rowsOf(m mat.Matrix) Rows {
	n, _ := m.Dims()
	rows := make(Rows, n)
	for i := range rows {
		rows[i] = mat.Row(nil, i, m)
	}
	return rows
}

// identity returns size times the identity of order n.
func identity(n int, size float64) *mat.Dense { return Diagonal(slices.Repeat([]float64{size}, n)...) }

func spectralRadius(a mat.Matrix) (radius float64) {
	var eigen mat.Eigen
	if !eigen.Factorize(a, mat.EigenNone) {
		return math.Inf(1)
	}
	for _, pole := range eigen.Values(nil) {
		radius = max(radius, math.Hypot(real(pole), imag(pole)))
	}
	return radius
}

// inUnits returns the scenario for the states diag(sx)·x and inputs diag(su)·u.
func (s scenario) inUnits(sx, su []float64) scenario {
	var ix, iu mat.Dense
	x, u := Diagonal(sx...), Diagonal(su...)
	_, _ = ix.Inverse(x), iu.Inverse(u) // diagonal, so exact whatever the condition
	s.A, s.B = rowsOf(Product(x, s.A.Dense(), &ix)), rowsOf(Product(x, s.B.Dense(), &iu))
	s.Q, s.R = rowsOf(Product(&ix, s.Q.Dense(), &ix)), rowsOf(Product(&iu, s.R.Dense(), &iu))
	s.W, s.X, s.U = rowsOf(Product(x, s.W.Dense(), x)), rowsOf(Product(s.X.Dense(), x)), rowsOf(Product(s.U.Dense(), u))
	return s
}

// factors returns n numbers spread evenly in logarithm over 10^±decades.
func factors(rng *rand.Rand, n int, decades float64) []float64 {
	x := make([]float64, n)
	for i := range x {
		x[i] = math.Pow(10, decades*(2*rng.Float64()-1))
	}
	return x
}

// randomWeights returns a cost matrix, diagonal or full, whose entries span
// about three decades.
func randomWeights(rng *rand.Rand, size int) Rows {
	d := Diagonal(factors(rng, size, 0.7)...)
	if rng.IntN(2) == 0 {
		return rowsOf(Product(d, d))
	}
	return rowsOf(Product(d, Definite(rng, size), d))
}

// synthetic returns a random plant and cost, with independent Gaussian states
// and the optimal inputs plus noise.
func synthetic(seed uint64, n, m, rows int, noise float64) scenario {
	rng := Rand(seed)
	s := scenario{
		A: rowsOf(Gaussian(rng, n, n, 1.1/math.Sqrt(float64(n)))), B: rowsOf(Gaussian(rng, n, m, 1)),
		Q: rowsOf(Definite(rng, n)), R: rowsOf(Definite(rng, m)), W: rowsOf(Definite(rng, n)), X: rowsOf(Gaussian(rng, rows, n, 1)),
	}
	s.U = rowsOf(Sum(Product(s.X.Dense(), s.optimalGain().T()), Gaussian(rng, rows, m, noise)))
	return s
}

// imitating returns s with Gaussian states, and the inputs of the gain k plus a little noise.
func (s scenario) imitating(seed uint64, k Rows, rows int) scenario {
	rng := Rand(seed)
	x := Gaussian(rng, rows, len(s.A), 1)
	s.X, s.U = rowsOf(x), rowsOf(Sum(Product(x, k.Dense().T()), Gaussian(rng, rows, len(k), 0.1)))
	return s
}

// freshDraw returns the cases with new costs, disturbances, demonstrations and
// units, as a guard against tuning to the published ones.
func freshDraw(seed uint64, cases []scenario, unitDecades float64) (fresh []scenario) {
	rng := Rand(seed)
	for _, s := range cases {
		n, m, rows := len(s.B), len(s.R), len(s.X)
		s.Q, s.R, s.W = randomWeights(rng, n), randomWeights(rng, m), rowsOf(Diagonal(factors(rng, n, 0.5)...))
		plant, expert := Must(lti.New(s.A.Dense(), s.B.Dense())), Must(lti.NewPolicy(s.optimalGain(), nil))
		const settle = 300
		run := lti.Simulation{Steps: settle + rows, W: s.W.Dense(), Seed: rng.Uint64()}
		_, clean, _ := plant.Simulate(context.Background(), expert, run)
		noise, level := make([]float64, m), 0.1+0.5*rng.Float64()
		for i := range noise {
			noise[i] = math.Pow(level*mat.Norm(clean.ColView(i), 2), 2) / float64(run.Steps)
		}
		run.InputNoise = Diagonal(noise...)
		x, u, _ := plant.Simulate(context.Background(), expert, run)
		s.X, s.U = rowsOf(x)[settle:], rowsOf(u)[settle:]
		fresh = append(fresh, s.inUnits(factors(rng, n, unitDecades), factors(rng, m, unitDecades)))
	}
	return fresh
}

func readCSV(t testing.TB, elem ...string) [][]string {
	t.Helper()
	file := Must(os.Open(Shared(t, elem...)))
	defer func() { _ = file.Close() }()
	return Must(csv.NewReader(file).ReadAll())[1:]
}

func number(s string) float64 { return Must(strconv.ParseFloat(s, 64)) }

// withDemonstrations returns s with X and U from the last columns of a file.
func (s scenario) withDemonstrations(t testing.TB, elem ...string) scenario {
	t.Helper()
	n, m := len(s.B), len(s.B[0])
	s.X, s.U = nil, nil
	for _, record := range readCSV(t, elem...) {
		var row []float64
		for _, cell := range record[len(record)-n-m:] {
			row = append(row, number(cell))
		}
		s.X, s.U = append(s.X, row[:n]), append(s.U, row[n:])
	}
	return s
}

func (s scenario) first(rows int) scenario {
	s.X, s.U = slices.Clone(s.X[:rows]), slices.Clone(s.U[:rows])
	return s
}

func geometricMean(x []float64) float64 {
	sum := 0.0
	for _, v := range x {
		sum += math.Log(v)
	}
	return math.Exp(sum / float64(len(x)))
}
