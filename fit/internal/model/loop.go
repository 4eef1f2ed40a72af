package model

import "github.com/lqrfit/lqrfit/internal/dense"

// Loop is the closed loop (4) of one stage, in the forms that the Kalman
// constraint uses. After a change to K, Update sets the rest.
type Loop struct {
	AB, K  *dense.Matrix // [A B] and K
	Lifted *dense.Matrix // [I; K]
	F      *dense.Matrix // A + BK
}

// NewLoop returns the loop of stage t in this scaling, with K = 0.
func (s *Scaling) NewLoop(t int) *Loop {
	a, b := s.A[t], s.B[t]
	n, m := b.Rows, b.Cols
	return &Loop{
		AB: dense.New(n, n+m).SetBlock(0, 0, a).SetBlock(0, n, b), K: dense.New(m, n),
		Lifted: dense.New(n+m, n).AddDiagonal(1), F: a.Clone(),
	}
}

// Update makes Lifted and F follow K.
func (l *Loop) Update() { l.F.Mul(l.AB, l.Lifted.SetBlock(l.F.Rows, 0, l.K)) }

// Stabilizes reports whether the gains g seem to make a plant with no horizon
// stable. It serves advice, and proves nothing.
func (md *Model) Stabilizes(g Gains) bool {
	loop := md.Typical.NewLoop(0)
	md.Typical.ImportGain(loop.K, g[0])
	loop.Update()
	return loop.F.SpectralRadius() < 1
}
