package lti_test

import (
	"errors"
	"fmt"
	"math"
	"math/cmplx"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"

	. "github.com/lqrfit/lqrfit/internal/testkit"
	"github.com/lqrfit/lqrfit/lti"
	"github.com/lqrfit/lqrfit/riccati"
)

type loop struct{ a, b, k *mat.Dense }

func (l loop) margins(t testing.TB) (*lti.Margins, error) {
	return Must(lti.New(l.a, l.b)).Margins(t.Context(), Must(lti.NewPolicy(l.k, nil)))
}

// survives reports whether the loop is stable with one input times a complex factor.
// The real form of that loop has its poles and their conjugates.
func (l loop) survives(input int, factor complex128) bool {
	n, _ := l.a.Dims()
	own := Product(l.b.ColView(input), l.k.RowView(input).T())
	scaled := func(by float64) *mat.Dense { return Product(own, Diagonal(slices.Repeat([]float64{by}, n)...)) }
	re := Sum(l.a, Product(l.b, l.k), scaled(real(factor)-1))
	var top, bottom, whole mat.Dense
	top.Augment(re, scaled(-imag(factor)))
	bottom.Augment(scaled(imag(factor)), re)
	whole.Stack(&top, &bottom)
	var eigen mat.Eigen
	eigen.Factorize(&whole, mat.EigenNone)
	for _, pole := range eigen.Values(nil) {
		if cmplx.Abs(pole) >= 1 {
			return false
		}
	}
	return true
}

// randomLoop is an optimal one. If resonant, it has a mode within 1e-5 of the circle that the input barely moves.
func randomLoop(t testing.TB, rng *rand.Rand, n, m int, resonant bool) loop {
	a, b := Gaussian(rng, n, n, 1/math.Sqrt(float64(n))), Gaussian(rng, n, m, 1)
	if resonant {
		sin, cos := math.Sincos(math.Pi * rng.Float64())
		a.SetRow(0, append([]float64{cos, sin}, make([]float64, n-2)...))
		a.SetRow(1, append([]float64{-sin, cos}, make([]float64, n-2)...))
		b.Slice(0, 2, 0, m).(*mat.Dense).Copy(Gaussian(rng, 2, m, 2e-6))
	}
	return loop{a, b, Must(riccati.Solve(t.Context(), a, b, riccati.Cost{Q: Definite(rng, n), R: Definite(rng, m)})).K}
}

func TestMarginsAreWhereTheLoopFails(t *testing.T) {
	const inside, outside = 0.995, 1.005
	rng := Rand(1)
	for c := range 12 {
		l := randomLoop(t, rng, 3+c%3, 1+c%2, c%4 >= 2)
		for i, in := range Must(l.margins(t)).Inputs {
			// along reports whether the loop survives a whole path of factors, from 0 to 1.
			along := func(steps int, factor func(float64) complex128) bool {
				for k := range steps + 1 {
					if !l.survives(i, factor(float64(k)/float64(steps))) {
						return false
					}
				}
				return true
			}
			for name, path := range map[string]func(share float64) bool{
				"disk": func(share float64) bool {
					return along(120, func(s float64) complex128 { d := cmplx.Rect(share*in.Disk, math.Pi*s); return (2 + d) / (2 - d) })
				},
				"low gain": func(share float64) bool {
					return along(10, func(s float64) complex128 { return complex(1+s*share*(in.GainLow-1), 0) })
				},
				"high gain": func(share float64) bool {
					return along(10, func(s float64) complex128 { return complex(1+s*share*(min(in.GainHigh, 1e3)-1), 0) })
				},
				"phase": func(share float64) bool {
					return along(10, func(s float64) complex128 { return cmplx.Rect(1, s*share*min(in.Phase, 180)*math.Pi/180) })
				},
			} {
				unlimited := map[string]bool{"low gain": in.GainLow == 0, "high gain": in.GainHigh > 1e3, "phase": in.Phase > 179}[name]
				if !path(inside) || !unlimited && path(outside) {
					t.Errorf("case %d, input %d: the %s margin of %+v is wrong", c, i, name, in)
				}
			}
		}
	}
}

// Under u = -gx, the integrator x⁺ = x + u has the loop gain g/(z - 1).
func TestMarginsOfAnIntegrator(t *testing.T) {
	for _, g := range []float64{1e-6, 0.01, 0.5, 1.5} {
		m := Must(loop{Diagonal(1), Diagonal(1), Diagonal(-g)}.margins(t))
		crossover := 2 * math.Asin(g/2)
		phase, pole := math.Pi/2-crossover/2, cmplx.Log(complex(1-g, 0))
		in := m.Inputs[0]
		got := Rows{{in.Disk, in.GainHigh, in.Phase, in.Delay, m.TimeConstant, m.Damping}}
		for j, want := range []float64{2 * (2 - g) / (2 + g), 2 / g, phase * 180 / math.Pi, phase / crossover, -1 / real(pole), -real(pole) / cmplx.Abs(pole)} {
			if math.Abs(got[0][j]/want-1) > 1e-6 || in.GainLow != 0 {
				t.Errorf("g = %g: got %+v, and figure %d should be %g", g, m, j, want)
			}
		}
	}
}

func TestMarginsAtTheEdges(t *testing.T) {
	if _, err := (loop{Diagonal(2), Diagonal(1), Diagonal(-0.5)}).margins(t); !errors.Is(err, riccati.ErrUnstable) {
		t.Errorf("got %v for an unstable loop", err)
	}
	inf := math.Inf(1)
	if m := Must(loop{Diagonal(0), Diagonal(1), Diagonal(0)}.margins(t)); m.Inputs[0] != (lti.InputMargins{Disk: 2, GainHigh: inf, Phase: inf, Delay: inf}) || m.TimeConstant != 0 {
		t.Errorf("got %+v without feedback", m)
	}
}

func BenchmarkMargins(b *testing.B) {
	for _, n := range []int{4, 25, 50, 100, 200} {
		l := randomLoop(b, Rand(1), n, 2, false)
		b.Run(fmt.Sprint("n=", n), func(b *testing.B) {
			for b.Loop() {
				Must(l.margins(b))
			}
		})
	}
}

func TestLoopsSurviveDelaysWithinTheirMargin(t *testing.T) {
	rng := Rand(2)
	for c := range 100 {
		l := randomLoop(t, rng, 1+c%3, 1, false)
		n, _ := l.a.Dims()
		margin := Must(l.margins(t)).Inputs[0].Delay
		for delay := 1; float64(delay) <= min(margin, 8); delay++ {
			// The further states hold the inputs that are on their way.
			f := mat.NewDense(n+delay, n+delay, nil)
			f.Slice(0, n, 0, n).(*mat.Dense).Copy(l.a)
			f.Slice(0, n, n, n+1).(*mat.Dense).Copy(l.b)
			f.Slice(n+delay-1, n+delay, 0, n).(*mat.Dense).Copy(l.k)
			for i := n; i < n+delay-1; i++ {
				f.Set(i, i+1, 1)
			}
			if !(loop{f, mat.NewDense(n+delay, 1, nil), mat.NewDense(1, n+delay, nil)}).survives(0, 1) {
				t.Errorf("case %d: the margin is %g, but %d steps lose the loop", c, margin, delay)
			}
		}
	}
}
