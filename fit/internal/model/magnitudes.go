package model

import (
	"cmp"
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/lqrfit/lqrfit/internal/dare"
	"github.com/lqrfit/lqrfit/internal/dense"
)

// TypicalMagnitudes returns the root mean square of each state and input, about
// its mean for an affine policy.
func (md *Model) TypicalMagnitudes() (sx, su []float64) {
	size, spread, weight := make([]float64, md.N+md.M), make([]float64, md.N+md.M), 0.0
	for _, b := range md.Data {
		weight += b.Moments.Weight
		for r := range b.Moments.Factor.Rows {
			for j, v := range b.Moments.Factor.Row(r)[1:] {
				size[j] += v * v
				if r > 0 { // the first row holds the means
					spread[j] += v * v
				}
			}
		}
	}
	const roundOff = 1e-24 // a spread this small, squared, is that of a constant
	for j, v := range size {
		if md.Affine() && spread[j] > roundOff*v {
			v = spread[j]
		}
		size[j] = math.Sqrt(v / weight)
	}
	return md.CompleteMagnitudes(size)
}

// CompleteMagnitudes fills the zeros of size, which lists the states and then
// the inputs, with the magnitudes that the dynamics imply.
func (md *Model) CompleteMagnitudes(size []float64) (sx, su []float64) {
	coupling := dense.New(md.N, md.N+md.M).SetBlock(0, 0, md.Given.A[0]).SetBlock(0, md.N, md.Given.B[0])
	for unknown := slices.Index(size, 0); unknown >= 0; unknown = slices.Index(size, 0) {
		if !inferMagnitude(size, coupling) {
			size[unknown] = 1
		}
	}
	return size[:md.N:md.N], size[md.N:]
}

// inferMagnitude fills one zero of size, and reports whether it could: a state
// is as large as one step makes it, and failing that a variable is as large as
// it takes to move a known state by that state's size.
func inferMagnitude(size []float64, coupling *dense.Matrix) bool {
	for i := range coupling.Rows {
		if size[i] == 0 {
			size[i] = floats.Norm(floats.MulTo(make([]float64, len(size)), coupling.Row(i), size), 2)
			if size[i] > 0 {
				return true
			}
		}
	}
	for j, known := range size {
		effect := 0.0
		for i := range coupling.Rows {
			if size[i] > 0 {
				effect = math.Hypot(effect, coupling.At(i, j)/size[i])
			}
		}
		if known == 0 && effect > 1e-100 { // so that the size can be squared
			size[j] = 1 / effect
			return true
		}
	}
	return false
}

// BalancedMagnitudes returns units in which each state is moved by the inputs
// about as much as it moves them in turn, under the stable gain k.
//
// Balance would give a signal that is all but cut off from the loop an extreme
// unit, in which the round-off of a search is a large error in k. So the units
// stop where a row or column of k would become too small to resolve.
func (md *Model) BalancedMagnitudes(ctx context.Context, k *dense.Matrix) []float64 {
	const least = 1e-3 // a search good to 1e-7 then keeps four digits of it
	sx, su := md.CompleteMagnitudes(md.balanceGramians(ctx, k))
	sizes := GainSizes(k).ScaleBy(dense.Reciprocals(su), nil)
	columns := sizes.T()
	for j := range sx {
		sx[j] = max(sx[j], least/slices.Max(columns.Row(j)))
	}
	sizes.ScaleBy(nil, sx)
	for i := range su {
		su[i] *= min(1, slices.Max(sizes.Row(i))/least)
	}
	return slices.Concat(sx, su)
}

// GainSizes returns the size against which an error in each entry of k counts.
// A gain typed with a fixed number of decimals has few digits in its small entries.
func GainSizes(k *dense.Matrix) *dense.Matrix {
	const small = 0.1
	sizes := k.Abs()
	floor := cmp.Or(min(small, slices.Max(sizes.Data)), small)
	for i, v := range sizes.Data {
		sizes.Data[i] = max(v, floor)
	}
	return sizes
}

// balanceGramians returns the sizes that equate the diagonals of the loop's two
// Gramians, with zeros where there are none.
func (md *Model) balanceGramians(ctx context.Context, k *dense.Matrix) []float64 {
	size, b := make([]float64, md.N+md.M), md.Given.B[0]
	loop := dare.NewLyapunov(md.N)
	if !loop.FactorLoop(ctx, md.Given.A[0], b, k) {
		return size
	}
	su := dense.Filled(md.M, 1)
	var moved, moves *dense.Matrix
	const sweeps = 5 // balancing needs only the order of magnitude
	for range sweeps {
		in, out := b.Clone().ScaleBy(nil, su), k.Clone().ScaleBy(dense.Reciprocals(su), nil)
		moved, moves = loop.SolveAdjoint(dense.New(md.N, md.N).MulT(in, in)), loop.Solve(dense.New(md.N, md.N).TMul(out, out))
		response, effect := dense.New(md.M, md.M).MulT(dense.Product(out, moved), out), dense.New(md.M, md.M).TMul(in, dense.Product(moves, in))
		for i := range su {
			su[i] *= cmp.Or(balance(response.At(i, i), effect.At(i, i)), 1)
		}
	}
	for i := range md.N {
		size[i] = balance(moved.At(i, i), moves.At(i, i))
	}
	copy(size[md.N:], su)
	return size
}

// balance returns the s that makes shrinks/s² equal to grows·s², or 0 if there is none.
func balance(shrinks, grows float64) float64 {
	if ratio := shrinks / grows; ratio > 1e-60 && ratio < 1e60 {
		return math.Sqrt(math.Sqrt(ratio))
	}
	return 0
}
