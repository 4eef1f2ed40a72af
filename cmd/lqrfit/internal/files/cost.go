package files

import (
	"fmt"
	"math"

	"gonum.org/v1/gonum/mat"

	"github.com/lqrfit/lqrfit/internal/dare"
	"github.com/lqrfit/lqrfit/internal/dense"
	"github.com/lqrfit/lqrfit/internal/valid"
	"github.com/lqrfit/lqrfit/riccati"
)

// Has reports whether the file gives a value for key.
func (s *System) Has(key string) bool { return s.fields[key] != nil }

// Cost returns the file's Q, R and S. A missing Q or R is the identity.
func (s *System) Cost() (c riccati.Cost, err error) {
	n, m := s.Plant.Dims()
	if c.Q, err = s.semidefinite("Q", n); err != nil {
		return c, err
	}
	if c.R, err = s.semidefinite("R", m); err != nil {
		return c, err
	}
	key := s.crossTermKey(c)
	if key == "" {
		return c, nil
	}
	if c.S, err = (shape{rows: n, cols: m}).matrix(key, s.fields[key]); err != nil {
		return c, fmt.Errorf("%s: %w", s.path, err)
	}
	joint, err := dare.NewCost(c.Q, c.R, c.S, n, m)
	if err == nil && !nearlySemidefinite(joint.Joint()) {
		err = fmt.Errorf("the cost [Q %s; %[1]s' R] is negative for some states and inputs: %[1]s is too large for Q and R", key)
	}
	if err != nil {
		return c, fmt.Errorf("%s: %w", s.path, err)
	}
	return c, nil
}

// crossTermKey returns "S", or MATLAB's "N", or "" if there is no cross term. Both
// letters have other uses: N counts things, and MATLAB's S solves the Riccati equation.
func (s *System) crossTermKey(c riccati.Cost) string {
	n, m := s.Plant.Dims()
	cross := shape{rows: n, cols: m}
	ours, oursErr := cross.matrix("S", s.fields["S"])
	theirs, theirsErr := cross.matrix("N", s.fields["N"])
	_, squareErr := shape{rows: n, cols: n}.matrix("S", s.fields["S"])
	useS := s.Has("S")
	if squareErr == nil && (s.fields.isMATLAB() || oursErr != nil) && (theirsErr == nil || oursErr != nil && s.fields.isMATLAB()) {
		s.warn("S is taken for the solution that MATLAB's lqr returns, and is not used; the cross term is N")
		useS = false
	}
	count, isNumber := s.fields["N"].(float64)
	switch {
	case useS && oursErr == nil && theirsErr == nil && !mat.Equal(ours, theirs):
		s.warn("S and N differ, and S is used as the cross term")
		return "S"
	case useS && n == m && s.fields.isMATLAB():
		s.warn("S is used as the cross term of the cost; if it is the solution that MATLAB's lqr returns, save the system without it")
		return "S"
	case useS:
		return "S"
	case !s.Has("N"):
	case theirsErr != nil && !isNumber:
		s.warn(fmt.Sprintf("N is not used as the cross term of the cost: %v", theirsErr))
	case theirsErr != nil:
	case isNumber && count*count > c.Q.At(0, 0)*c.R.At(0, 0):
		s.warn("N is not used as the cross term of the cost: it is too large for Q and R")
	default:
		return "N"
	}
	return ""
}

// Disturbance returns the file's W, or else the identity.
func (s *System) Disturbance() (mat.Matrix, error) {
	n, _ := s.Plant.Dims()
	return s.semidefinite("W", n)
}

// semidefinite accepts round-off, mends the rounding of printed figures with a
// warning, and refuses what is truly indefinite.
func (s *System) semidefinite(key string, n int) (mat.Matrix, error) {
	if !s.Has(key) {
		return dense.Identity(n).Sym(), nil
	}
	given, err := shape{rows: n, cols: n}.matrix(key, s.fields[key])
	if err != nil {
		return nil, fmt.Errorf("%s: %w", s.path, err)
	}
	m, err := valid.Semidefinite(key, given, n)
	if err == nil {
		return m.Sym(), nil
	}
	m, _ = valid.Symmetric(key, given, n)
	if m == nil || !nearlySemidefinite(m) {
		return nil, fmt.Errorf("%s: %w", s.path, err)
	}
	s.warn(fmt.Sprintf("%s has the eigenvalue %.2g, probably from rounding; using the nearest semidefinite matrix", key, m.MinEigenvalue()))
	return m.RaiseEigenvalues(0).Sym(), nil
}

// nearlySemidefinite reports whether rounding to a few digits could explain
// any negative eigenvalue. It could not explain a negative diagonal entry.
func nearlySemidefinite(m *dense.Matrix) bool {
	least := m.MinEigenvalue() / max(m.Norm(), math.SmallestNonzeroFloat64)
	return least > -1e-10 || least > -1e-3 && m.Definiteness() > -0.05
}
