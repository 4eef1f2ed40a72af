package descent

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/lqrfit/lqrfit/fit/internal/model"
	"github.com/lqrfit/lqrfit/fit/internal/regress"
	"github.com/lqrfit/lqrfit/internal/dense"
)

// Linearization is a term's residuals, and their Jacobian in the variables.
type Linearization struct {
	Jacobian  *dense.Matrix
	Residuals []float64

	blocks []regress.Residuals // for each stage, then each input
	// coupled holds the residuals that follow those, and involve every input.
	coupled []violation
	gains   model.Gains
}

// coupledTerm is a Term with further residuals, for a model of one stage.
type coupledTerm interface {
	coupled(theta *dense.Matrix) []violation
}

// Linearize returns the linearization of term at the point of the last Energy.
// It costs a Lyapunov equation for each residual.
func (p *Point) Linearize(ctx context.Context, term Term) *Linearization {
	l := &Linearization{gains: p.Gains.Clone()}
	for t, theta := range p.Gains {
		for _, block := range term.Linearize(t, theta) {
			l.blocks, l.Residuals = append(l.blocks, block), append(l.Residuals, block.Value...)
		}
		p.gainGrad[t].Zero()
	}
	l.Jacobian = dense.New(len(l.Residuals), len(p.X))
	row := 0
	for at, block := range l.blocks {
		direction := p.gainGrad[at/p.md.M].Row(at % p.md.M)
		for k := 0; k < block.Root.Rows && ctx.Err() == nil; k++ {
			copy(direction, block.Root.Row(k))
			p.LQR.PullBack(p.costGrad, p.gainGrad)
			p.pullBack(l.Jacobian.Row(row))
			row++
		}
		clear(direction)
	}
	if term, ok := term.(coupledTerm); ok {
		l.coupled = term.coupled(p.Gains[0])
	}
	for _, v := range l.coupled {
		p.gainGrad[0].Copy(v.gradient)
		p.LQR.PullBack(p.costGrad, p.gainGrad)
		l.Jacobian.AppendRow(make([]float64, len(p.X)))
		p.pullBack(l.Jacobian.Row(len(l.Residuals)))
		l.Residuals = append(l.Residuals, v.value)
	}
	if p.guess > 0 {
		p.linearizeGuess(l)
	}
	return l
}

// linearizeGuess adds a residual for each free entry of the stage costs.
func (p *Point) linearizeGuess(l *Linearization) {
	form, row := &p.md.Form, make([]float64, len(p.X))
	for _, b := range form.Blocks {
		for _, at := range b.Positions() {
			if b.Matrix == form.StageCosts {
				break
			}
			i, j := b.Corner+at[0], b.Corner+at[1]
			weight := math.Sqrt(2 * p.guess * form.Pull.At(i, j))
			if i != j {
				weight *= math.Sqrt2
			}
			p.costGrad.Zero()[b.Matrix].Set(i, j, weight)
			p.costGrad[b.Matrix].Symmetrize()
			p.pullBack(row)
			l.Jacobian.AppendRow(row)
			l.Residuals = append(l.Residuals, weight*(p.Costs[b.Matrix].At(i, j)-form.Reference.At(i, j)))
		}
	}
}

// at returns the residuals for the gains g, which are linear in those. For a
// guess, whose residuals are not, it keeps the ones expected.
func (l *Linearization) at(g model.Gains, expected []float64) []float64 {
	out, row, m := slices.Clone(expected), 0, g[0].Rows
	move := make([]float64, g[0].Cols)
	for at, block := range l.blocks {
		floats.SubTo(move, g[at/m].Row(at%m), l.gains[at/m].Row(at%m))
		for k, value := range block.Value {
			out[row] = value + floats.Dot(block.Root.Row(k), move)
			row++
		}
	}
	for k, v := range l.coupled {
		out[row+k] = v.value + floats.Dot(v.gradient.Data, g[0].Data) - floats.Dot(v.gradient.Data, l.gains[0].Data)
	}
	return out
}
