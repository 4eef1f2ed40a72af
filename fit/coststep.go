package fit

import (
	"context"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/lqrfit/lqrfit/conic"
	"github.com/lqrfit/lqrfit/internal/dense"
)

// costStep is one start's copy of the program, with its solver.
type costStep struct {
	*costProgram
	problem conic.Problem
	solve   solve

	jacobian, normal, gradient *dense.Matrix // of one stage, a row a variable
}

func (p *costProgram) newStep(md *model, backend Backend, need accuracy) (s *costStep, err error) {
	h, local := *p.shape.P, len(p.stages[0].variables)
	h.Values = make([]float64, len(h.RowIndex))
	s = &costStep{
		costProgram: p, problem: p.shape,
		jacobian: dense.New(local, (md.n+md.m)*md.n), normal: dense.New(local, local), gradient: dense.New(local, 1),
	}
	s.problem.P, s.problem.C = &h, make([]float64, h.Cols)
	s.solve, err = backends[backend](&s.problem, need)
	return s, err
}

func (s *costStep) reset() {
	clear(s.problem.P.Values)
	clear(s.problem.C)
	s.problem.Offset = 0
}

// addStage adds |M + constant|²/2 to the objective, for the unknown part of M.
func (s *costStep) addStage(t int, loop *closedLoop, constant *dense.Matrix) {
	stage, n := s.stages[t], loop.f.Rows
	s.jacobian.Zero()
	for k, v := range stage.variables {
		u, effect := s.unknowns[v], s.jacobian.Row(k)
		weight := 1 / math.Sqrt2
		if u.i == u.j {
			weight = 0.5
		}
		for _, at := range [2][2]int{{u.i, u.j}, {u.j, u.i}} {
			i, j := at[0], at[1]
			if u.matrix == stage.cost {
				floats.AddScaled(effect[i*n:][:n], weight, loop.lifted.Row(j))
			}
			if u.matrix == stage.value {
				effect[i*n+j] -= weight
			}
			if u.matrix == stage.next {
				(&dense.Matrix{Rows: constant.Rows, Cols: n, Data: effect}).AddOuter(weight, loop.ab.Row(i), loop.f.Row(j))
			}
		}
	}
	s.normal.LowerMulT(s.jacobian)
	s.gradient.Mul(s.jacobian, dense.Column(constant.Data))
	slots := stage.slots
	for k, v := range stage.variables {
		for l, value := range s.normal.Row(k)[:k+1] {
			s.problem.P.Values[slots[l]] += value
		}
		slots = slots[k+1:]
		s.problem.C[v] += s.gradient.Data[k]
	}
	s.problem.Offset += constant.SumSquares() / 2
}

const anchorWeight = 1e-8

// anchor adds a faint pull towards the current unknowns. The step's solutions
// can form an unbounded set, along which a solver would wander; this selects
// the nearest, and leaves ADMM's fixed points where they are.
func (s *costStep) anchor(matrices []*dense.Matrix) {
	for v, u := range s.unknowns {
		diagonal := s.problem.P.Values[s.problem.P.ColStart[v+1]-1]
		s.addPull(v, anchorWeight*max(1, diagonal), matrices[u.matrix].At(u.i, u.j))
	}
}

// addPull adds weight/2 times the squared distance of the entries of variable v
// from target.
func (s *costStep) addPull(v int, weight, target float64) {
	target *= s.unknowns[v].packing()
	s.problem.P.Values[s.problem.P.ColStart[v+1]-1] += weight
	s.problem.C[v] -= weight * target
	s.problem.Offset += weight * target * target / 2
}

// run solves the step and writes the unknowns into matrices. It reports false,
// and leaves them alone, if the iteration has diverged or the solver broke down.
func (s *costStep) run(ctx context.Context, matrices []*dense.Matrix) (bool, error) {
	s.anchor(matrices)
	x, err := s.solve.usable(ctx)
	if x == nil {
		return false, err
	}
	for v, u := range s.unknowns {
		value := x[v] / u.packing()
		matrices[u.matrix].Set(u.i, u.j, value)
		matrices[u.matrix].Set(u.j, u.i, value)
	}
	return true, nil
}
