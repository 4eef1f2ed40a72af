package admm

import (
	"context"
	"slices"

	"github.com/lqrfit/lqrfit/conic"
	"github.com/lqrfit/lqrfit/fit/internal/backend"
	"github.com/lqrfit/lqrfit/fit/internal/model"
	"github.com/lqrfit/lqrfit/internal/dense"
	"github.com/lqrfit/lqrfit/internal/kronecker"
	"github.com/lqrfit/lqrfit/internal/sparse"
)

// pqrStep is the (P, Q, R) step, problem (10): it minimises |M + Y/ρ|² over the
// cones. It reports whether the solver succeeded.
func (a *Start) pqrStep(ctx context.Context) (bool, error) {
	r := a.reference
	a.sdp.reset()
	for t, loop := range a.loops {
		constant := a.residual.Copy(a.multiplier[t])
		if r.known != nil {
			constant.AddMul(1, r.known, loop.Lifted)
		}
		a.sdp.addStage(t, loop, constant)
	}
	for v, u := range a.sdp.program.unknowns {
		if r.pull != nil && u.matrix < a.md.Form.StageCosts {
			a.sdp.addPull(v, 2*r.pull.At(u.i, u.j)/a.settings.Rho, r.target.At(u.i, u.j))
		}
	}
	return a.sdp.run(ctx, a.matrices)
}

// sdp is one start's copy of the program, with its solver.
type sdp struct {
	program *Program
	problem conic.Problem
	solve   backend.Solve

	cost, value, next term // of the stage in hand

	u, v    dense.Matrix // scratch
	product kronecker.Product
}

// term is one of the three in M. It is left·X·rightᵀ, for a matrix X of unknowns.
type term struct {
	span
	left, right *dense.Matrix
}

func newSDP(p *Program, solver backend.Backend, need backend.Accuracy) (s *sdp, err error) {
	h, n, m := *p.shape.P, p.md.N, p.md.M
	h.Values = make([]float64, len(h.RowIndex))
	s = &sdp{
		program: p, problem: p.shape,
		cost:  term{left: dense.Identity(n + m), right: dense.New(n, n+m)},
		value: term{left: dense.New(n+m, n).AddDiagonal(-1), right: dense.Identity(n)},
		next:  term{left: dense.New(n+m, n), right: dense.New(n, n)},
	}
	s.problem.P, s.problem.C = &h, make([]float64, h.Cols)
	s.solve, err = solver(&s.problem, need)
	return s, err
}

func (s *sdp) reset() {
	clear(s.problem.P.Values)
	clear(s.problem.C)
	s.problem.Offset = 0
}

// addStage adds |M + constant|²/2 to the objective, for the unknown part of M.
func (s *sdp) addStage(t int, loop *model.Loop, constant *dense.Matrix) {
	x := s.program.involved(t)
	s.cost.span, s.value.span, s.next.span = x[0], x[1], x[2]
	s.cost.right.Transpose(loop.Lifted)
	s.next.left.Transpose(loop.AB)
	s.next.right.Transpose(loop.F)
	terms := [...]*term{&s.cost, &s.value, &s.next}
	for _, a := range terms {
		for _, b := range terms {
			if b.first <= a.first {
				s.addInnerProduct(a, b)
			}
		}
		s.u.Resize(a.left.Cols, constant.Cols).TMul(a.left, constant)
		gradient := s.v.Resize(a.left.Cols, a.right.Cols).Mul(&s.u, a.right)
		for k, e := range a.entries {
			s.problem.C[a.first+k] += e.Dot(gradient)
		}
	}
	s.problem.Offset += constant.SumSquares() / 2
}

// addInnerProduct adds that of two terms to the objective's matrix, in the
// columns of a and the rows of b, down to the diagonal.
func (s *sdp) addInnerProduct(a, b *term) {
	s.u.Resize(a.left.Cols, b.left.Cols).TMul(a.left, b.left)
	s.v.Resize(a.right.Cols, b.right.Cols).TMul(a.right, b.right)
	s.product.Set(&s.u, &s.v, b.entries)
	// The columns of one matrix all begin with the same rows.
	rows, _ := sparse.Column(s.problem.P, a.first)
	top, _ := slices.BinarySearch(rows, b.first)
	for k, e := range a.entries {
		_, values := sparse.Column(s.problem.P, a.first+k)
		s.product.AddRow(values[top:min(top+len(b.entries), len(values))], e, 0)
	}
}

// anchorWeight is far below the accuracy of a step, and far above round-off.
const anchorWeight = 1e-8

// anchor adds a faint pull towards the current unknowns. The step's solutions
// can form an unbounded set, along which a solver would wander; this selects
// the nearest, and leaves ADMM's fixed points where they are.
func (s *sdp) anchor(matrices []*dense.Matrix) {
	for v, u := range s.program.unknowns {
		diagonal := s.problem.P.Values[s.problem.P.ColStart[v+1]-1]
		s.addPull(v, anchorWeight*max(1, diagonal), matrices[u.matrix].At(u.i, u.j))
	}
}

// addPull adds weight/2 times the squared distance of the entries of variable v
// from target.
func (s *sdp) addPull(v int, weight, target float64) {
	target *= s.program.unknowns[v].packing()
	s.problem.P.Values[s.problem.P.ColStart[v+1]-1] += weight
	s.problem.C[v] -= weight * target
	s.problem.Offset += weight * target * target / 2
}

// run solves the step and writes the unknowns into matrices. It reports false,
// and leaves them alone, if the iteration has diverged or the solver broke down.
func (s *sdp) run(ctx context.Context, matrices []*dense.Matrix) (bool, error) {
	s.anchor(matrices)
	x, err := s.solve.Usable(ctx)
	if x == nil {
		return false, err
	}
	s.unpack(matrices, x)
	return true, nil
}

// unpack writes the variables x into matrices.
func (s *sdp) unpack(matrices []*dense.Matrix, x []float64) {
	for v, u := range s.program.unknowns {
		value := x[v] / u.packing()
		matrices[u.matrix].Set(u.i, u.j, value)
		matrices[u.matrix].Set(u.j, u.i, value)
	}
}
