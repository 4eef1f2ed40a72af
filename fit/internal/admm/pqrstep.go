package admm

import (
	"context"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/lqrfit/lqrfit/conic"
	"github.com/lqrfit/lqrfit/fit/internal/backend"
	"github.com/lqrfit/lqrfit/fit/internal/model"
	"github.com/lqrfit/lqrfit/internal/dense"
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

	jacobian, normal, gradient *dense.Matrix // of one stage, a row a variable
}

func newSDP(p *Program, solver backend.Backend, need backend.Accuracy) (s *sdp, err error) {
	h, local := *p.shape.P, len(p.stages[0].variables)
	h.Values = make([]float64, len(h.RowIndex))
	s = &sdp{
		program: p, problem: p.shape,
		jacobian: dense.New(local, (p.md.N+p.md.M)*p.md.N), normal: dense.New(local, local), gradient: dense.New(local, 1),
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
	stage, n := s.program.stages[t], loop.F.Rows
	s.jacobian.Zero()
	for k, v := range stage.variables {
		u, effect := s.program.unknowns[v], s.jacobian.Row(k)
		weight := 1 / math.Sqrt2
		if u.i == u.j {
			weight = 0.5
		}
		for _, at := range [2][2]int{{u.i, u.j}, {u.j, u.i}} {
			i, j := at[0], at[1]
			if u.matrix == stage.cost {
				floats.AddScaled(effect[i*n:][:n], weight, loop.Lifted.Row(j))
			}
			if u.matrix == stage.value {
				effect[i*n+j] -= weight
			}
			if u.matrix == stage.next {
				(&dense.Matrix{Rows: constant.Rows, Cols: n, Data: effect}).AddOuter(weight, loop.AB.Row(i), loop.F.Row(j))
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
	for v, u := range s.program.unknowns {
		value := x[v] / u.packing()
		matrices[u.matrix].Set(u.i, u.j, value)
		matrices[u.matrix].Set(u.j, u.i, value)
	}
	return true, nil
}
