package descent

import (
	"math"
	"testing"

	"github.com/lqrfit/lqrfit/fit/internal/model"
	"github.com/lqrfit/lqrfit/fit/internal/modeltest"
	"github.com/lqrfit/lqrfit/fit/internal/regress"
	"github.com/lqrfit/lqrfit/internal/dense"
	. "github.com/lqrfit/lqrfit/internal/testkit"
	"github.com/lqrfit/lqrfit/lti"
)

type absolute struct{}

func (absolute) Eval(r float64) (value, slope float64) { return math.Abs(r), math.Copysign(1, r) }

// variations returns a model for each way in which the search's function can differ.
func variations() map[string]*model.Model {
	cross, kinks, guess, perStep := modeltest.Random(1, 0, true), modeltest.Random(1, 0, false), modeltest.Random(1, 0, false), modeltest.Random(1, 3, true)
	cross.Form.CrossTerm, cross.Form.Blocks = true, []model.Block{{Order: 6, Definite: true}}
	kinks.Loss, kinks.Regularizers.Lasso = model.Loss{Function: absolute{}, Kind: model.L1}, 1
	kinks.Bounds.Upper, kinks.Bounds.Any = dense.From(Gaussian(Rand(1), 2, 4, 0.1)), true
	guess.Form.Blocks[0].Diagonal, guess.Form.Guessed = true, true
	student := modeltest.Random(1, 0, true)
	student.Loss = model.Loss{Kind: model.Student, Scales: []float64{1, 2}}
	guess.Form.Reference, guess.Form.Pull = dense.From(Definite(Rand(1), 6)), dense.Uniform(6, 6, 1)
	perStep.Form = model.Form{StageCosts: 3, Blocks: []model.Block{{Matrix: 3, Order: 4}}}
	for t := range 3 {
		perStep.Form.Blocks = append(perStep.Form.Blocks, model.Block{Matrix: t, Order: 4}, model.Block{Matrix: t, Corner: 4, Order: 2, Definite: true})
	}
	return map[string]*model.Model{
		"standard": modeltest.Random(1, 0, false), "cross term": cross, "kinks": kinks, "guess": guess, "Student": student,
		"horizon": modeltest.Random(1, 3, false), "a cost per step": perStep,
	}
}

func newPoint(t *testing.T, md *model.Model) (*Point, *regress.Likelihood) {
	noise := regress.Noise{Deviation: []float64{1, 2}}
	p := NewPoint(md, NewPrior(t.Context(), md, &regress.Regression{Gains: md.NewGains(), Noise: noise}, nil, nil))
	l := regress.NewLikelihood(md, noise)
	p.guess = l.GuessPrecision()
	return p, l
}

func TestGradient(t *testing.T) {
	for name, md := range variations() {
		t.Run(name, func(t *testing.T) {
			p, l := newPoint(t, md)
			for _, term := range []Term{l, l.Gaussian(md.NewGains()), &regress.Trespass{Model: md, Width: 0.1}} {
				modeltest.CheckGradient(t, len(p.X), func(grad, x []float64) float64 { return p.Energy(t.Context(), term, grad, x) })
			}
		})
	}
}

// With Jᵀr and the prior's own part, the linearization must give the gradient too.
func TestLinearization(t *testing.T) {
	for name, md := range variations() {
		t.Run(name, func(t *testing.T) {
			p, l := newPoint(t, md)
			modeltest.CheckGradient(t, len(p.X), func(grad, x []float64) float64 {
				value := p.Energy(t.Context(), l, nil, x)
				linear := p.Linearize(t.Context(), l)
				dense.Column(grad).Copy(dense.Column(x)).AddTMul(1, linear.Jacobian, dense.Column(linear.Residuals))
				return value
			})
		})
	}
}

func TestPenaltyGradient(t *testing.T) {
	other := Must(lti.New(Gaussian(Rand(2), 4, 4, 1), Gaussian(Rand(3), 4, 2, 1)))
	for name, demands := range map[string]model.Demands{"margin": {MinMargin: 1.9}, "radius": {MaxRadius: 0.05}, "other plant": {Others: []*lti.Plant{other}}} {
		t.Run(name, func(t *testing.T) {
			md := modeltest.Random(1, 0, true)
			md.Demands = demands
			p, l := newPoint(t, md)
			term := &penalized{data: l, demands: newDemands(md, md.NewGains()), bounds: &regress.Trespass{Model: md, Width: 1}, stiffness: 1, ctx: t.Context(), gradient: md.NewGains()}
			term.demands.rounding = 150
			modeltest.CheckGradient(t, len(p.X), func(grad, x []float64) float64 { return p.Energy(t.Context(), term, grad, x) })
			modeltest.CheckGradient(t, len(p.X), func(grad, x []float64) float64 {
				value := p.Energy(t.Context(), term, nil, x)
				linear := p.Linearize(t.Context(), term)
				dense.Column(grad).Copy(dense.Column(x)).AddTMul(1, linear.Jacobian, dense.Column(linear.Residuals))
				return value
			})
			if _, squares := term.measure(p.Gains, 1); squares < 1e-3 {
				t.Error("nothing was violated")
			}
		})
	}
}

func TestMoveToKeepsTheGains(t *testing.T) {
	for name, md := range variations() {
		p, _ := newPoint(t, md)
		dense.FillNormal(p.X, Rand(1))
		p.Solve(t.Context())
		want := p.Estimate()
		if !p.MoveTo(want.Costs.Scale(1e6), 0).Solve(t.Context()) {
			t.Fatalf("%s: no gain", name)
		}
		for stage, theta := range p.Gains {
			if e := RelativeError(theta.Dense(), want.Gains[stage].Dense()); e > 1e-8 {
				t.Errorf("%s: stage %d moved by %g", name, stage, e)
			}
		}
	}
}
