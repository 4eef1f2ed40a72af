package descend

import (
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/lqrfit/lqrfit/internal/dense"
)

// inverseHessian is a BFGS model that starts as the identity.
type inverseHessian interface {
	apply(dst, grad []float64)
	// update learns that the step s changed the gradient by y, with sᵀy > 0.
	update(s, y []float64)
}

// A full model copes far better with ill-conditioning, while it is affordable.
const maxFull, history = 200, 25

func newInverseHessian(n int) inverseHessian {
	if n <= maxFull {
		return &full{h: dense.Identity(n), hy: make([]float64, n)}
	}
	return new(limited)
}

type full struct {
	h  *dense.Matrix
	hy []float64
}

func (f *full) apply(dst, grad []float64) {
	for i := range dst {
		dst[i] = floats.Dot(f.h.Row(i), grad)
	}
}

func (f *full) update(s, y []float64) {
	f.apply(f.hy, y)
	sy := floats.Dot(s, y)
	floats.AddScaled(f.hy, -(1+floats.Dot(y, f.hy)/sy)/2, s)
	f.h.AddOuter(-1/sy, s, f.hy).AddOuter(-1/sy, f.hy, s)
}

// limited keeps only the latest updates, oldest first.
type limited struct{ pairs []pair }

type pair struct {
	s, y      []float64
	sy, alpha float64
}

func (l *limited) apply(dst, grad []float64) {
	copy(dst, grad)
	if len(l.pairs) == 0 {
		return
	}
	for i := range slices.Backward(l.pairs) {
		p := &l.pairs[i]
		p.alpha = floats.Dot(p.s, dst) / p.sy
		floats.AddScaled(dst, -p.alpha, p.y)
	}
	last := l.pairs[len(l.pairs)-1]
	floats.Scale(last.sy/floats.Dot(last.y, last.y), dst)
	for _, p := range l.pairs {
		floats.AddScaled(dst, p.alpha-floats.Dot(p.y, dst)/p.sy, p.s)
	}
}

func (l *limited) update(s, y []float64) {
	var reused pair
	if len(l.pairs) == history {
		reused = l.pairs[0]
		l.pairs = slices.Delete(l.pairs, 0, 1)
	}
	l.pairs = append(l.pairs, pair{s: append(reused.s[:0], s...), y: append(reused.y[:0], y...), sy: floats.Dot(s, y)})
}
