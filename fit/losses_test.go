package fit_test

import (
	"context"
	"errors"
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/optimize/convex/lp"

	"github.com/lqrfit/lqrfit/fit"
	. "github.com/lqrfit/lqrfit/internal/testkit"
	"github.com/lqrfit/lqrfit/lti"
)

func plainWith(backend fit.Backend) method {
	return func(ctx context.Context, p fit.Problem) (*fit.Result, error) {
		return fit.Plain(ctx, p, &fit.Settings{Backend: backend})
	}
}

// smoothGradient returns the gradient of a smooth loss and the ridge.
func smoothGradient(p fit.Problem, policy *lti.Policy) (gain *mat.Dense, offset []float64) {
	k := policy.Gain()
	m, _ := k.Dims()
	slopes := Product(p.States, k.T())
	slopes.Apply(func(r, i int, v float64) float64 {
		if p.Affine {
			v += policy.Offset()[i]
		}
		_, slope := p.Loss.Eval(v - p.Inputs.At(r, i))
		return slope * p.RowWeights[r] * p.InputWeights[i]
	}, slopes)
	for i := range m {
		offset = append(offset, mat.Sum(slopes.ColView(i)))
	}
	k.Sub(k, p.Ridge.Prior)
	k.Scale(2*p.Ridge.Weight, k)
	return Sum(Product(slopes.T(), p.States), k), offset
}

// weighted returns a problem with every kind of weight, and a prior.
func weighted(seed uint64, rows int, loss fit.Loss) fit.Problem {
	p, rng := synthetic(seed, 4, 2, rows, 1).problem(), Rand(seed+100)
	p.Loss, p.RowWeights, p.InputWeights = loss, factors(rng, rows, 1), factors(rng, 2, 0.5)
	p.RowWeights[0], p.Ridge, p.Affine = 0, &fit.Ridge{Weight: 0.4, Prior: Gaussian(rng, 2, 4, 1)}, seed%2 == 1
	return p
}

type logCosh struct{}

func (logCosh) Eval(r float64) (value, slope float64) {
	return math.Abs(r) + math.Log1p(math.Exp(-2*math.Abs(r))), math.Tanh(r)
}

func TestPlainMeetsOptimalityConditions(t *testing.T) {
	eachBackend(t, func(t *testing.T, backend fit.Backend) {
		inf := math.Inf(1)
		lower, upper := Rows{{-0.2, 0.1, -inf, -inf}, {-inf, -0.1, 0, 0.3}}, Rows{{0.2, 0.1, inf, 0}, {inf, 0.1, inf, 9}}
		for seed := range uint64(24) {
			p := weighted(seed, 3+int(seed), []fit.Loss{fit.Square{}, fit.Huber{M: 0.3}, logCosh{}}[seed%3])
			p.Lasso = float64(seed / 2 % 2 * 2)
			if seed >= 12 {
				p.Bounds = fit.Bounds{Lower: lower.Dense(), Upper: upper.Dense()}
			}
			policy := Must(plainWith(backend)(t.Context(), p)).Policy
			grad, offsetGrad := smoothGradient(p, policy)
			if p.Affine && floats.Norm(offsetGrad, 2) > 1e-5 {
				t.Errorf("seed %d: the offset's gradient is %v", seed, offsetGrad)
			}
			// No entry may have a feasible direction of descent.
			for i, row := range rowsOf(policy.Gain()) {
				for j, k := range row {
					up, down := grad.At(i, j)+math.Copysign(p.Lasso, k+1e-12), -grad.At(i, j)-math.Copysign(p.Lasso, k-1e-12)
					if seed >= 12 && k > upper[i][j]-1e-12 {
						up = upper[i][j] - k
					}
					if seed >= 12 && k < lower[i][j]+1e-12 {
						down = k - lower[i][j]
					}
					if min(up, down) < -1e-5 {
						t.Errorf("seed %d: K[%d][%d] = %v has the slopes %g and %g", seed, i, j, k, up, down)
					}
				}
			}
		}
	})
}

// pinball is the loss of quantile regression.
type pinball float64

func (q pinball) Eval(r float64) (value, slope float64) {
	slope = float64(q)
	if r < 0 {
		slope--
	}
	return slope * r, slope
}

func TestKinkedLossesMatchSimplex(t *testing.T) {
	for seed := range uint64(10) {
		const n, rows = 3, 25
		s := synthetic(seed, n, 1, rows, 1)
		for _, loss := range []fit.Loss{fit.L1{}, pinball(0.8)} {
			// The variables are the positive and negative parts of K, then of the residuals.
			above, _ := loss.Eval(1)
			below, _ := loss.Eval(-1)
			lasso := float64(seed % 2)
			c := slices.Concat(slices.Repeat([]float64{lasso}, 2*n), slices.Repeat([]float64{above, below}, rows))
			a := mat.NewDense(rows, len(c), nil)
			for r, x := range s.X {
				for j, v := range x {
					a.Set(r, 2*j, v)
					a.Set(r, 2*j+1, -v)
				}
				a.Set(r, 2*n+2*r, -1)
				a.Set(r, 2*n+2*r+1, 1)
			}
			want, _, err := lp.Simplex(c, a, mat.Col(nil, 0, s.U.Dense()), 1e-10, nil)
			p := s.problem()
			p.Loss, p.Ridge, p.Lasso = loss, &fit.Ridge{}, lasso
			if got := Must(plain(t.Context(), p)); err != nil || math.Abs(got.Objective/want-1) > 1e-7 || got.Stop != fit.Converged {
				t.Errorf("seed %d, %T: objective %v (%s), want %v, %v", seed, loss, got.Objective, got.Stop, want, err)
			}
		}
	}
}

func TestCustomRegularizerMeetsOptimalityConditions(t *testing.T) {
	dropped := 0
	for seed := range uint64(10) {
		p := weighted(seed, 12, fit.Square{})
		p.Regularizer = fewSensors{15}
		policy := Must(plain(t.Context(), p)).Policy
		grad, _ := smoothGradient(p, policy)
		for j := range 4 {
			k, g := mat.Col(nil, j, policy.Gain()), mat.Col(nil, j, grad)
			if size := floats.Norm(k, 2); size > 1e-7 {
				floats.AddScaled(g, 15/size, k)
			} else if dropped++; floats.Norm(g, 2) <= 15 {
				continue
			}
			if floats.Norm(g, 2) > 1e-4 {
				t.Errorf("seed %d, column %d: %v has the subgradient %v", seed, j, k, g)
			}
		}
	}
	if dropped == 0 {
		t.Error("no column reached the kink")
	}
}

// With plenty of data from an optimal expert, the constraint should cost little.
func TestKalmanNearsPlainForEveryObjective(t *testing.T) {
	eachBackend(t, func(t *testing.T, backend fit.Backend) {
		for name, change := range map[string]func(*fit.Problem){
			"L1":          func(p *fit.Problem) { p.Loss = fit.L1{} },
			"custom loss": func(p *fit.Problem) { p.Loss = pinball(0.6) },
			"lasso":       func(p *fit.Problem) { p.Lasso = 3 },
			"custom term": func(p *fit.Problem) { p.Regularizer = fewSensors{3} },
			"weights":     func(p *fit.Problem) { p.RowWeights, p.InputWeights = factors(Rand(1), 400, 0.3), []float64{1, 5} },
			"prior":       func(p *fit.Problem) { p.Ridge = &fit.Ridge{Weight: 1, Prior: Gaussian(Rand(1), 2, 3, 1)} },
		} {
			p := synthetic(2, 3, 2, 400, 0.1).problem()
			change(&p)
			got, least := kalman(fit.Settings{Backend: backend, Starts: 2}).certified(t, p).Objective, Must(plain(t.Context(), p)).Objective
			if got < least*(1-1e-9) || got > 1.03*least {
				t.Errorf("%s: objective %v, plain %v", name, got, least)
			}
		}
	})
}

type brokenLoss struct{}

func (brokenLoss) Eval(float64) (value, slope float64) { return math.NaN(), math.NaN() }

func TestBrokenLossIsAnError(t *testing.T) {
	p := synthetic(1, 3, 2, 9, 1).problem()
	p.Loss = brokenLoss{}
	for _, m := range []method{plain, byDefault, byPaper} {
		if _, err := m(t.Context(), p); !errors.As(err, new(*fit.InputError)) {
			t.Errorf("got %v", err)
		}
	}
}
