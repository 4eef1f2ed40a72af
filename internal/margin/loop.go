// Package margin analyses a closed loop F = A + BK on the unit circle.
//
// With the other inputs' loops closed, multiplying input i by f puts a pole at z
// exactly when f = 1 + 1/T(z), where T is entry (i, i) of K(zI - F)⁻¹B. Every margin
// follows from that.
package margin

import (
	"math"
	"math/cmplx"

	"gonum.org/v1/gonum/lapack"
	"gonum.org/v1/gonum/lapack/gonum"

	"github.com/lqrfit/lqrfit/internal/dense"
)

// Loop is a closed loop in Hessenberg form, in which a frequency costs O(n²) for
// each input. It is not safe for concurrent use.
type Loop struct {
	Poles []complex128

	// In the new coordinates: F, a row for each column of B, and K.
	h, b, k *dense.Matrix
	basis   *dense.Matrix // takes those coordinates to the states

	// The elimination of zI - h: its upper triangle, and each step's multiple and exchange.
	upper, multiples []complex128
	exchanged        []bool
	solution         []complex128
}

// NewLoop returns the loop f = A + bk, or nil if its poles cannot be computed.
func NewLoop(f, b, k *dense.Matrix) *Loop {
	if !f.Finite() {
		return nil
	}
	var impl gonum.Implementation
	n, h := f.Rows, f.Clone()
	scale, tau, work := make([]float64, n), make([]float64, n-1), make([]float64, 64*n) // room for LAPACK's blocks
	impl.Dgebal(lapack.Scale, n, h.Data, n, scale)
	impl.Dgehrd(n, 0, n-1, h.Data, n, tau, work, len(work))
	q := h.Clone()
	impl.Dorghr(n, 0, n-1, q.Data, n, tau, work, len(work))
	for i := 2; i < n; i++ {
		clear(h.Row(i)[:i-1])
	}
	l := &Loop{
		Poles: f.Eigenvalues(), h: h, b: dense.New(b.Cols, n).TMul(b.Clone().ScaleBy(dense.Reciprocals(scale), nil), q),
		upper: make([]complex128, n*n), multiples: make([]complex128, n), exchanged: make([]bool, n), solution: make([]complex128, n),
	}
	l.basis = q.ScaleBy(scale, nil)
	l.k = dense.Product(k, l.basis)
	if l.Poles == nil {
		return nil
	}
	return l
}

// tune factors zI - h at the frequency, in radians a step.
func (l *Loop) tune(frequency float64) {
	n, z := l.h.Rows, cmplx.Rect(1, frequency)
	for i := range n {
		from, row := max(i-1, 0), l.upper[i*n:][:n]
		for j, v := range l.h.Row(i)[from:] {
			row[from+j] = complex(-v, 0)
		}
		row[i] += z
	}
	size := func(v complex128) float64 { return math.Abs(real(v)) + math.Abs(imag(v)) }
	for i := range n {
		pivot := l.upper[i*n+i : (i+1)*n]
		if i == n-1 {
			pivot[0] = 1 / pivot[0]
			break
		}
		next := l.upper[(i+1)*n+i : (i+2)*n]
		l.exchanged[i] = size(next[0]) > size(pivot[0])
		for j := 0; l.exchanged[i] && j < len(pivot); j++ {
			pivot[j], next[j] = next[j], pivot[j]
		}
		pivot[0] = 1 / pivot[0] // so that solving needs no division
		l.multiples[i] = next[0] * pivot[0]
		for j := 1; j < len(pivot); j++ {
			next[j] -= l.multiples[i] * pivot[j]
		}
	}
}

// respond sets the solution to the states' response to an input, at the last frequency tuned.
func (l *Loop) respond(input int) {
	n, y := l.h.Rows, l.solution
	for i, v := range l.b.Row(input) {
		y[i] = complex(v, 0)
	}
	for i := range n - 1 {
		if l.exchanged[i] {
			y[i], y[i+1] = y[i+1], y[i]
		}
		y[i+1] -= l.multiples[i] * y[i]
	}
	for i := n - 1; i >= 0; i-- {
		sum, later := y[i], y[i+1:]
		for j, v := range l.upper[i*n+i+1:][:len(later)] {
			sum -= v * later[j]
		}
		y[i] = sum * l.upper[i*n+i]
	}
}

// seenBy returns the product of a row with the solution.
func (l *Loop) seenBy(row []float64) complex128 {
	var re, im float64
	for j, y := range l.solution {
		re, im = re+row[j]*real(y), im+row[j]*imag(y)
	}
	return complex(re, im)
}

// response returns T at a frequency.
func (l *Loop) response(input int, frequency float64) complex128 {
	l.tune(frequency)
	l.respond(input)
	return l.seenBy(l.k.Row(input))
}

// PeakGradient returns that of the logarithm of the peak's height, with respect to K.
// The peak's frequency moves too, but to first order that changes nothing.
func (l *Loop) PeakGradient(input int, peak Peak) *dense.Matrix {
	// dT = (e + K(zI - F)⁻¹B)ᵢ · dK · (zI - F)⁻¹b, where e is the unit row.
	l.tune(peak.Frequency)
	left := make([]complex128, l.k.Rows)
	for j := range left {
		l.respond(j)
		left[j] = l.seenBy(l.k.Row(input))
	}
	shifted := left[input] + 0.5
	left[input]++
	l.respond(input)
	gradient := dense.New(l.k.Rows, l.k.Cols)
	for state := range l.k.Cols {
		right := l.seenBy(l.basis.Row(state)) / shifted
		for j, v := range left {
			gradient.Set(j, state, real(v*right))
		}
	}
	return gradient
}
