package descent

import (
	"context"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/lqrfit/lqrfit/fit/internal/model"
	"github.com/lqrfit/lqrfit/fit/internal/regress"
	"github.com/lqrfit/lqrfit/internal/dare"
	"github.com/lqrfit/lqrfit/internal/dense"
)

// serviceSizes estimates the size at which each state and input starts to
// matter, relative to the demonstrations, and the size that each state may reach.
func serviceSizes(ctx context.Context, md *model.Model, r *regress.Regression) (sizes, reach []float64) {
	s := &sizing{md: md, sizes: dense.Filled(md.N+md.M, 1), reach: dense.Filled(md.N, 1), solver: dare.NewSolver(md.Typical.A[0], md.Typical.B[0])}
	for i := range md.M {
		s.sizes[md.N+i] = r.InputSize(md, i)
	}
	if !md.Finite() {
		s.growStates(ctx)
		s.cheapenInputs(ctx)
	}
	return s.sizes, s.reach
}

type sizing struct {
	md           *model.Model
	sizes, reach []float64
	solver       *dare.Solver
}

// solve finds the loop of Bryson's rule, which weighs each signal by its size.
func (s *sizing) solve(ctx context.Context) bool {
	n, weights := s.md.N, dense.Reciprocals(s.sizes)
	return s.solver.Track(ctx, dare.Cost{
		Q: dense.Identity(n).ScaleBy(weights[:n], weights[:n]), R: dense.Identity(s.md.M).ScaleBy(weights[n:], weights[n:]),
	})
}

// growStates allows for rows taken near rest, whose states would grow if
// disturbances of their size kept coming. The rows may just as well be typical,
// so the estimate lies between the two.
func (s *sizing) growStates(ctx context.Context) {
	const (
		// How far towards the grown size, in logarithm. Less suits logs of steady
		// service, and more those that start from rest.
		share = 0.73
		// The logarithm of the growth levels off here, or a slow mode would lose all its weight.
		limit = 4
		// A little disturbance in every direction makes up for those that a few rows miss.
		everywhere = 0.003
		// The sizes set the cost, whose loop sets the sizes. That settles quickly.
		passes = 3
	)
	md, moments := s.md, s.md.Data[0].Moments
	x := md.Compress(moments).X
	x = dense.New(x.Rows, md.N).CopyBlock(x, 0, 0).ScaleBy(nil, md.Typical.InverseX)
	disturbance := dense.New(md.N, md.N).AddTMul(1/moments.Weight, x, x).AddDiagonal(everywhere)
	for pass := 0; pass < passes && s.solve(ctx); pass++ {
		grown := s.solver.Loop.SolveAdjoint(disturbance.Clone())
		for i := range md.N {
			growth := math.Log(max(grown.At(i, i), everywhere)) / 2
			s.sizes[i], s.reach[i] = math.Exp(share*limit*math.Tanh(growth/limit)), math.Exp(share*growth)
		}
	}
}

// cheapenInputs makes an input that hardly moves the plant so cheap that it has
// a gain, as it must have had for the expert to use it.
func (s *sizing) cheapenInputs(ctx context.Context) {
	const (
		wanted = 0.3 // a gain of one would explain the input
		// One pass at a time stays within what the Riccati solver can follow.
		largestStep = 1e10
	)
	last := make([]float64, s.md.M)
	for cheapened := true; cheapened && s.solve(ctx); {
		cheapened = false
		for i := range last {
			// A small gain goes as the size squared, until the plant limits it.
			if gain := floats.Norm(s.solver.K.Row(i), 2); gain < wanted/2 && gain > 2*last[i] {
				s.sizes[s.md.N+i] *= min(largestStep, math.Sqrt(wanted/gain))
				last[i], cheapened = gain, true
			}
		}
	}
}
