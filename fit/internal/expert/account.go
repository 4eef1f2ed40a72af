package expert

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/lqrfit/lqrfit/internal/dense"
)

// account is an explanation of a log: some flaws, and the best law under them
// for each input that ever moves.
type account struct {
	Flaws
	laws []*law
}

// reach is the number of rows that the flaws look back.
func (f Flaws) reach() int {
	if f.NoisyStates {
		return f.Delay + f.Order + 1
	}
	return f.Delay + f.Order
}

// newLaw returns a law with the flaws that predicts nothing, for the rows of the given age and over.
func (s *series) newLaw(f Flaws, input, from int) *law {
	limits := f.Limits[input]
	l := &law{input: input, delay: f.Delay, order: f.Order, limits: limits, levels: limits.levels(s.inputs.Row(input)), from: from, scale: s.sizes[input]}
	if limits.Limited() {
		l.order = min(l.order, 1) // the filter in predict forgets how older errors go together
	}
	l.params = make([]float64, l.order+s.states.Cols)
	if f.NoisyStates {
		return l.controlledBy(s.innovations(), l.order+1)
	}
	return l
}

// controlledBy returns a copy of l, which has no controls, with these.
func (l law) controlledBy(controls *dense.Matrix, lags int) *law {
	l.controls, l.lags, l.params = controls.T(), lags, slices.Concat(make([]float64, lags*controls.Cols), l.params)
	return &l
}

// startFrom copies what l has in common with the law of its input in near, which may be nil.
func (l *law) startFrom(near *account) *law {
	for i := 0; near != nil && i < len(near.laws); i++ {
		if other := near.laws[i]; other.input == l.input && !math.IsInf(other.deviance, 0) {
			copy(l.gain(), other.gain())
			if l.order >= other.order {
				copy(l.colour(), other.colour())
			}
			l.scale = other.scale
		}
	}
	return l
}

// explain returns the best account with the flaws f of the rows of the given age and
// over. It starts from near, unless that is nil.
func (s *series) explain(ctx context.Context, f Flaws, from int, near *account) *account {
	a := &account{Flaws: f}
	for input, size := range s.sizes {
		if size == 0 {
			continue
		}
		a.laws = append(a.laws, s.bestLaw(ctx, f, input, from, near))
	}
	return a
}

func (s *series) bestLaw(ctx context.Context, f Flaws, input, from int, near *account) *law {
	l := s.newLaw(f, input, from).startFrom(near)
	if l.order == 0 || floats.Norm(l.colour(), 1) > 0 {
		s.maximize(ctx, l)
		return l
	}
	white := s.bestLaw(ctx, Flaws{Limits: f.Limits, Delay: f.Delay}, input, from, near)
	if white.scale < 2*leastNoise*s.sizes[input] {
		return white // there is no noise to colour, and any colour would fit
	}
	// A slow error shows in the states that it moves, so a wrong gain with little
	// colour can be a peak too. The other lies nearer to differencing.
	other := s.newLaw(f, input, from)
	other.colour()[0] = 0.95
	s.maximize(ctx, other)
	s.maximize(ctx, l.startFrom(&account{laws: []*law{white}}))
	if other.deviance < l.deviance {
		return other
	}
	return l
}

func (a *account) deviance() (sum float64) {
	for _, l := range a.laws {
		sum += l.deviance
	}
	return sum
}

// dispersion is the factor by which heavy tails, or noise that grows with the
// signal, may swell a difference in deviance: the kurtosis over a normal one's.
func (a *account) dispersion() float64 {
	ratios := []float64{1}
	for _, l := range a.laws {
		if l.squares > 0 {
			ratios = append(ratios, l.fourths*l.free/(3*l.squares*l.squares))
		}
	}
	return slices.Max(ratios)
}

// colour returns the coefficients of each of m inputs' noise, or nil if it is white.
func (a *account) colour(m int) *dense.Matrix {
	if a.Order == 0 {
		return nil
	}
	out := dense.New(m, a.Order)
	for _, l := range a.laws {
		copy(out.Row(l.input), l.colour())
	}
	return out
}
