package dare

import "github.com/lqrfit/lqrfit/internal/dense"

// Stage is one step of dynamic programming for x⁺ = Ax + Bu, with u = Kx.
type Stage struct {
	A, B *dense.Matrix
	K    *dense.Matrix // the gain
	F    *dense.Matrix // the closed loop A + BK
	P    *dense.Matrix // the cost to go from this stage

	curvature  *dense.Matrix // the Cholesky factor of R + BᵀP⁺B, if definite
	bp, mn, nn *dense.Matrix // scratch
}

// NewStage returns a stage that shares a and b.
func NewStage(a, b *dense.Matrix) *Stage {
	n, m := b.Rows, b.Cols
	return &Stage{
		A: a, B: b, K: dense.New(m, n), F: dense.New(n, n), P: dense.New(n, n),
		curvature: dense.New(m, m), bp: dense.New(m, n), mn: dense.New(m, n), nn: dense.New(n, n),
	}
}

// Improve sets K and F to those of the input that is stationary against the
// cost to go next. It reports whether there is one, and whether it is a minimum.
func (s *Stage) Improve(c Cost, next *dense.Matrix) (ok, minimum bool) {
	s.bp.TMul(s.B, next)
	s.K.Zero()
	if c.S != nil {
		s.K.Transpose(c.S).Scale(-1)
	}
	s.K.AddMul(-1, s.bp, s.A)
	minimum = s.curvature.Copy(c.R).AddMul(1, s.bp, s.B).Cholesky()
	if minimum {
		s.curvature.CholeskySolve(s.K)
	} else if !s.curvature.Copy(c.R).AddMul(1, s.bp, s.B).Solve(s.K) {
		return false, false
	}
	s.SetGain(s.K)
	return true, minimum
}

// SetGain sets K, and F to match.
func (s *Stage) SetGain(k *dense.Matrix) { s.F.Copy(s.A).AddMul(1, s.B, s.K.Copy(k)) }

// Curvature returns the Cholesky factor of R + BᵀP⁺B after Improve has found a
// minimum.
func (s *Stage) Curvature() *dense.Matrix { return s.curvature }

// RunningCost sets dst to Q + SK + KᵀSᵀ + KᵀRK, the cost of one step under K.
func (s *Stage) RunningCost(dst *dense.Matrix, c Cost) *dense.Matrix {
	dst.Copy(c.Q).AddTMul(1, s.K, s.mn.Mul(c.R, s.K))
	if c.S != nil {
		dst.AddMul(2, c.S, s.K)
	}
	return dst.Symmetrize()
}

// CostToGo sets dst to the cost of one step under K, followed by next.
func (s *Stage) CostToGo(dst *dense.Matrix, c Cost, next *dense.Matrix) *dense.Matrix {
	return s.RunningCost(dst, c).AddTMul(1, s.F, s.nn.Mul(next, s.F)).Symmetrize()
}

// Back takes one step of the Riccati recursion, setting K, F and P. It reports
// whether the cost has a unique minimum over the input.
func (s *Stage) Back(c Cost, next *dense.Matrix) bool {
	if _, minimum := s.Improve(c, next); !minimum {
		return false
	}
	return s.CostToGo(s.P, c, next).Finite()
}

// Residual returns the relative error in the two equations of the Kalman
// constraint (7), Q + SK + AᵀP⁺F = P and Sᵀ + RK + BᵀP⁺F = 0: the larger of their
// norms, each divided by the norms of its terms.
func (s *Stage) Residual(c Cost, next *dense.Matrix) float64 {
	pa, pb := dense.Product(next, s.A), dense.Product(next, s.B)
	at, bt := s.A.T(), s.B.T()
	pbk := dense.Product(pb, s.K)
	first := []*dense.Matrix{c.Q, dense.Product(at, pa), dense.Product(at, pbk), s.P.Clone().Scale(-1)}
	second := []*dense.Matrix{dense.Product(c.R, s.K), dense.Product(bt, pa), dense.Product(bt, pbk)}
	if c.S != nil {
		first, second = append(first, dense.Product(c.S, s.K)), append(second, c.S.T())
	}
	// A gain of zero leaves only the round-off of BᵀP⁺A in the second equation.
	return max(relativeSum(first, 0), relativeSum(second, 1e-6*s.B.Norm()*next.Norm()*s.A.Norm()))
}

func relativeSum(terms []*dense.Matrix, scale float64) float64 {
	sum := dense.New(terms[0].Rows, terms[0].Cols)
	for _, term := range terms {
		sum.Add(1, term)
		scale += term.Norm()
	}
	if scale == 0 {
		return 0
	}
	return sum.Norm() / scale
}
