package riccati_test

import (
	"context"
	"errors"
	"fmt"
	"math"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"

	. "github.com/lqrfit/lqrfit/internal/testkit"
	"github.com/lqrfit/lqrfit/riccati"
)

func TestPublishedCases(t *testing.T) {
	type record struct {
		Name             string
		A, B, Q, R, S, X Rows
		DefiniteR        bool    `json:"R_posdef"`
		NonNegative      bool    `json:"cost_psd"`
		SciPyError       float64 `json:"rel_error_scipy"`
	}
	for _, c := range Records[record](t, Shared(t, "dare.jsonl")) {
		t.Run(c.Name, func(t *testing.T) {
			s, err := riccati.Solve(t.Context(), c.A.Dense(), c.B.Dense(), riccati.Cost{Q: c.Q.Dense(), R: c.R.Dense(), S: c.S.Dense()})
			ordinary := c.DefiniteR && c.NonNegative
			var mode *riccati.ModeError
			switch {
			case err == nil && c.X == nil:
				t.Errorf("solved an equation with no stabilising solution: radius %v", s.SpectralRadius)
			case err == nil:
				if got, limit := RelativeError(s.P, c.X.Dense()), max(1e-9, 10*c.SciPyError); got > limit {
					t.Errorf("relative error %g, want at most %g", got, limit)
				}
			case ordinary && (c.X != nil || !errors.As(err, &mode)):
				t.Errorf("ordinary cost: %v", err)
			default:
				t.Log("refused:", err)
			}
		})
	}
}

func TestScalarClosedForm(t *testing.T) {
	// q = 0 with |a| > 1 has a second, smaller solution that does not stabilise.
	for _, c := range [][2]float64{{1, 1}, {2, 0}, {0.5, 0}, {0, 3}, {-3, 1e-8}, {1, 1e-14}, {1.5, 1e12}} {
		a, q := c[0], c[1]
		half := (q + (a*a - 1)) / 2
		want := half + math.Sqrt(half*half+q)
		s, err := riccati.Solve(t.Context(), Diagonal(a), Diagonal(1), riccati.Cost{Q: Diagonal(q), R: Diagonal(1)})
		if err != nil || math.Abs(s.P.At(0, 0)-want) > 1e-8*want {
			t.Errorf("a=%v q=%v: got %+v, %v; want P = %v", a, q, s, err, want)
		}
	}
}

func TestGainFollowsChangeOfUnits(t *testing.T) {
	rng := Rand(1)
	for range 200 {
		n, m := 1+rng.IntN(7), 1+rng.IntN(4)
		a, b, joint := Gaussian(rng, n, n, 0.6), Gaussian(rng, n, m, 1), mat.DenseCopyOf(Definite(rng, n+m))
		cost := riccati.Cost{Q: joint.Slice(0, n, 0, n), R: joint.Slice(n, n+m, n, n+m), S: joint.Slice(0, n, n, n+m)}
		want := Must(riccati.Solve(t.Context(), a, b, cost))

		// The cost of the gain, by a separate equation, must be P.
		k, sk := want.K, Product(cost.S, want.K)
		x := Must(riccati.Lyapunov(t.Context(), Sum(a, Product(b, k)), Sum(cost.Q, sk, sk.T(), Product(k.T(), cost.R, k))))
		if e := RelativeError(x, want.P); e > 1e-8 {
			t.Fatalf("P is %g from the cost of K", e)
		}

		d, inverse := make([]float64, n), make([]float64, n)
		for i := range d {
			d[i] = math.Pow(10, 12*rng.Float64()-6)
			inverse[i] = 1 / d[i]
		}
		to, from := Diagonal(d...), Diagonal(inverse...)
		a, b = Product(to, a, from), Product(to, b)
		got, err := riccati.Solve(t.Context(), a, b, riccati.Cost{Q: Product(from, cost.Q, from), R: cost.R, S: Product(from, cost.S)})
		if err = errors.Join(err, riccati.Stabilizable(t.Context(), a, b)); err != nil {
			t.Fatal(err)
		}
		if e := RelativeError(Product(got.K, to), k); e > 1e-8 {
			t.Fatalf("gain moved by %g with the units", e)
		}
	}
}

func TestFaultsAreNamed(t *testing.T) {
	turn := Rows{{0.6, -0.8}, {0.8, 0.6}}.Dense()
	first, eye, one := Rows{{1}, {0}}.Dense(), Diagonal(1, 1), Diagonal(1)
	for _, c := range []struct {
		a, b, q, r mat.Matrix
		is         error
		text       string
	}{
		{Diagonal(0.5, 1.2), first, eye, one, riccati.ErrUnstabilizable, "the mode at 1.2 cannot be reached from the inputs"},
		{Product(turn, Diagonal(0.5, 1.2), turn.T()), Product(turn, first), eye, one, riccati.ErrUnstabilizable, "mode at 1.2 "},
		{Product(turn, Diagonal(0.5, 1), turn.T()), Product(turn, first), eye, one, riccati.ErrUnstabilizable, "mode at 1 "},
		{turn, first, Diagonal(0, 0), one, riccati.ErrUnobserved, "0.6±0.8i"},
		{Rows{{1, 1}, {0, 1}}.Dense(), Rows{{0}, {1}}.Dense(), Diagonal(0, 1), one, riccati.ErrUnobserved, "mode at 1 "},
		{one, one, Diagonal(-1), one, riccati.ErrNoSolution, "negative"},
		{Diagonal(math.NaN()), one, one, one, nil, "A has NaN in row 1, column 1"},
		{eye, one, eye, one, nil, "B is 1×1, but must have 2 rows"},
		{eye, first, turn, one, nil, "Q is not symmetric"},
		{one, one, one, (*mat.Dense)(nil), nil, "R is missing"},
		{&mat.Dense{}, one, one, one, nil, "A is empty"},
	} {
		_, err := riccati.Solve(t.Context(), c.a, c.b, riccati.Cost{Q: c.q, R: c.r})
		var input *riccati.InputError
		if typed := errors.Is(err, c.is) || c.is == nil && errors.As(err, &input); err == nil || !typed || !strings.Contains(err.Error(), c.text) {
			t.Errorf("got %v, want %v with %q", err, c.is, c.text)
		}
	}
}

func TestLyapunov(t *testing.T) {
	x := Must(riccati.Lyapunov(t.Context(), Diagonal(0.5, -0.9), Rows{{3, 1}, {1, 2}}.Dense()))
	if e := RelativeError(x, Rows{{3 / 0.75, 1 / 1.45}, {1 / 1.45, 2 / 0.19}}.Dense()); e > 1e-14 {
		t.Errorf("error %g against the geometric series", e)
	}
	if _, err := riccati.Lyapunov(t.Context(), Diagonal(0.5, 1), Diagonal(1, 0)); !errors.Is(err, riccati.ErrUnstable) {
		t.Errorf("marginal F: got %v", err)
	}
}

func TestCancelled(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if _, err := riccati.Solve(ctx, Diagonal(2), Diagonal(1), riccati.Cost{Q: Diagonal(1), R: Diagonal(1)}); !errors.Is(err, context.Canceled) {
		t.Errorf("got %v", err)
	}
}

func BenchmarkSolve(b *testing.B) {
	for _, n := range []int{4, 30, 100} {
		rng, m := Rand(2), max(2, n/10)
		a, in := Gaussian(rng, n, n, 1/math.Sqrt(float64(n))), Gaussian(rng, n, m, 1)
		cost := riccati.Cost{Q: Definite(rng, n), R: Definite(rng, m)}
		b.Run(fmt.Sprint("n=", n), func(b *testing.B) {
			for b.Loop() {
				Must(riccati.Solve(b.Context(), a, in, cost))
			}
		})
	}
}

// With a = b = q = r = 1, the costs to go are ratios of Fibonacci numbers.
func TestSolveFinite(t *testing.T) {
	one := Diagonal(1)
	steps := []mat.Matrix{one, one, one}
	solutions := Must(riccati.SolveFinite(t.Context(), steps, steps, []riccati.Cost{{Q: one, R: one}}, one))
	for step, want := range []float64{21.0 / 13, 8.0 / 5, 3.0 / 2} {
		if s := solutions[step]; math.Abs(s.P.At(0, 0)-want)+math.Abs(s.K.At(0, 0)+want-1) > 1e-14 {
			t.Errorf("step %d: got %+v, want P = %v", step, s, want)
		}
	}
	if _, err := riccati.SolveFinite(t.Context(), steps, steps, []riccati.Cost{{Q: one, R: Diagonal(-3)}}, one); !errors.Is(err, riccati.ErrNoSolution) {
		t.Errorf("negative R: got %v", err)
	}
}
