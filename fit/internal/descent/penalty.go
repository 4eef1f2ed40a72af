package descent

import (
	"context"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/lqrfit/lqrfit/fit/internal/model"
	"github.com/lqrfit/lqrfit/fit/internal/regress"
	"github.com/lqrfit/lqrfit/internal/dense"
	"github.com/lqrfit/lqrfit/internal/margin"
)

// violation is one way in which a gain misses its aim: a pole too far out, a peak too
// high, or an entry out of bounds. The aim lies a little inside what is demanded, and
// the value is in units of that slack, so up to 1 the demand is still met.
type violation struct {
	value    float64
	gradient *dense.Matrix
}

// slack is the share of a margin, of a rate of decay or of the gain's scale by
// which the search aims inside its demands.
const slack = 0.004

// demands finds the violations of a model with no horizon.
type demands struct {
	md       *model.Model
	plants   []demandedPlant // the model's own comes first
	rounding float64         // the width for their violations
}

// newDemands returns those of md, given the gains of the fit without them.
func newDemands(md *model.Model, free model.Gains) *demands {
	s, own := md.Typical, demandedPlant{a: md.Typical.A[0], b: md.Typical.B[0], limit: math.Inf(1)}
	if r := md.Demands.MaxRadius; r > 0 {
		own.limit, own.slack = math.Log(r), -slack*math.Log(r)
	}
	d := &demands{md: md, rounding: 1, plants: []demandedPlant{own}}
	k := s.ImportGain(dense.New(md.M, md.N), free[0])
	rate := func(p demandedPlant) float64 {
		return math.Abs(math.Log(p.a.Clone().AddMul(1, p.b, k).SpectralRadius()))
	}
	// To be barely stable on another plant would help nobody. The aim there is to decay
	// half as fast as it grew, or a quarter as fast as the model's own loop if that is less.
	const slowest, fastest = 1e-9, 0.2
	for _, other := range md.Demands.Others {
		a, b := other.At(0)
		p := demandedPlant{a: dense.From(a).ScaleBy(s.InverseX, s.X), b: dense.From(b).ScaleBy(s.InverseX, s.U)}
		p.slack = max(slowest, min(rate(p)/2, rate(own)/4, fastest))
		d.plants = append(d.plants, p)
	}
	return d
}

// violations returns those of theta, and the worst that any pole or peak has. That is
// +Inf if a loop cannot be analysed.
func (d *demands) violations(ctx context.Context, theta *dense.Matrix) (found []violation, worst float64) {
	md := d.md
	k := md.Typical.ImportGain(dense.New(md.M, md.N), theta)
	for _, plant := range d.plants {
		poles, furthest := plant.violations(k, d.rounding)
		found, worst = append(found, poles...), max(worst, furthest)
	}
	if least, own := md.Demands.MinMargin, d.plants[0]; least > 0 {
		loop := margin.NewLoop(own.a.Clone().AddMul(1, own.b, k), own.b, k)
		if loop == nil {
			return nil, math.Inf(1)
		}
		for input, sweep := range loop.Sweeps(ctx) {
			for _, peak := range sweep.Peaks(1 / least) {
				if value := math.Log(peak.Height*least)/slack + 1; value > 0 {
					found, worst = append(found, violation{value, loop.PeakGradient(input, peak).Scale(1 / slack)}), max(worst, value)
				}
			}
		}
	}
	for i, v := range found {
		found[i].gradient = dense.New(md.M, md.Width).SetBlock(0, 0, v.gradient.ScaleBy(md.Typical.InverseU, md.Typical.X))
	}
	return found, worst
}

// penalized is a term plus stiffness/2 times the squared violations, and the same
// of the distance from the bounds.
type penalized struct {
	data      Term // or nil
	demands   *demands
	bounds    *regress.Trespass
	stiffness float64

	// A term's methods take no context, but one loop's analysis can be long.
	ctx      context.Context
	gradient model.Gains
}

// Eval implements Term.
func (p *penalized) Eval(grad, g model.Gains) float64 {
	found, worst := p.demands.violations(p.ctx, g[0])
	if math.IsInf(worst, 1) {
		return worst
	}
	sum := p.bounds.Eval(grad, g)
	if p.data != nil {
		sum += p.data.Eval(p.gradient, g)
		grad[0].Add(1, p.gradient[0])
	}
	for _, v := range found {
		sum += p.stiffness * v.value * v.value / 2
		grad[0].Add(p.stiffness*v.value, v.gradient)
	}
	return sum
}

// Linearize implements Term, for all but the violations, which are not of one input.
func (p *penalized) Linearize(t int, theta *dense.Matrix) []regress.Residuals {
	out := p.bounds.Linearize(t, theta)
	if p.data == nil {
		return out
	}
	for i, r := range p.data.Linearize(t, theta) {
		out[i].Root.Rows, out[i].Root.Data = out[i].Root.Rows+r.Root.Rows, append(out[i].Root.Data, r.Root.Data...)
		out[i].Value = append(out[i].Value, r.Value...)
	}
	return out
}

// coupled implements coupledTerm.
func (p *penalized) coupled(theta *dense.Matrix) []violation {
	found, _ := p.demands.violations(p.ctx, theta)
	root := math.Sqrt(p.stiffness)
	for i := range found {
		found[i].value *= root
		floats.Scale(root, found[i].gradient.Data)
	}
	return found
}
