package fit

import (
	"cmp"
	"context"
	"fmt"

	"gonum.org/v1/gonum/mat"

	"github.com/lqrfit/lqrfit/internal/dense"
	"github.com/lqrfit/lqrfit/internal/valid"
	"github.com/lqrfit/lqrfit/lti"
)

// model is a Problem, checked and copied. It is read-only once built.
//
// A stage is a step with a gain of its own. An infinite horizon is one stage
// that leads back to itself.
type model struct {
	plant *lti.Plant
	n, m  int
	width int // the columns of a stage's parameters
	data  []*batch
	form  costForm

	loss         Loss
	inputWeights []float64
	ridge        []float64 // for each state

	given, typical *frame
}

// gains holds the m×width parameters of each stage, in the user's units.
type gains []*dense.Matrix

func (md *model) newGains() gains {
	g := make(gains, len(md.data))
	for t := range g {
		g[t] = dense.New(md.m, md.width)
	}
	return g
}

func (md *model) finite() bool { return md.plant.Horizon() > 0 }

func newModel(ctx context.Context, p Problem) (*model, error) {
	n, m := p.Plant.Dims()
	if n == 0 {
		return nil, valid.Errorf("Plant", "is missing")
	}
	if p.Plant.Horizon() > 0 {
		return nil, fmt.Errorf("a finite horizon is %w", ErrUnsupported)
	}
	md := &model{plant: p.Plant, n: n, m: m, width: n}
	if err := md.readObjective(p); err != nil {
		return nil, err
	}
	if err := md.readData(ctx, p); err != nil {
		return nil, err
	}
	md.readForm()
	md.given = md.newFrame(dense.Filled(n, 1), dense.Filled(m, 1))
	md.typical = md.newFrame(md.typicalMagnitudes())
	return md, nil
}

func (md *model) readObjective(p Problem) error {
	md.loss, md.inputWeights = p.Loss, dense.Filled(md.m, 1)
	if valid.Absent(p.Loss) {
		md.loss = Square{}
	}
	switch loss := md.loss.(type) {
	case *Square:
		md.loss = *loss
	case *Huber:
		md.loss = *loss
	}
	if huber, ok := md.loss.(Huber); ok {
		if err := valid.Positive("Huber.M", huber.M); err != nil {
			return err
		}
	}
	if _, ok := md.loss.(smoothLoss); !ok {
		return fmt.Errorf("the loss %T is %w", md.loss, ErrUnsupported)
	}
	ridge := cmp.Or(p.Ridge, &Ridge{Weight: defaultRidge})
	md.ridge = dense.Filled(md.n, ridge.Weight)
	return valid.NonNegative("Ridge.Weight", ridge.Weight)
}

// withCappedRidge returns md with a ridge that nowhere outweighs a small share
// of the data. Uncapped, a state in small units loses its gain to the ridge.
func (md *model) withCappedRidge() *model {
	capped, weight := *md, 0.0
	for _, b := range md.data {
		weight = max(weight, b.weight)
	}
	capped.ridge = make([]float64, md.n)
	for j, size := range md.typical.sx {
		capped.ridge[j] = min(md.ridge[j], weight*size*size/100)
	}
	return &capped
}

func (md *model) squareLoss() bool {
	_, ok := md.loss.(Square)
	return ok
}

func (md *model) readData(ctx context.Context, p Problem) error {
	if err := valid.Shape("States", p.States, valid.Any, md.n); err != nil {
		return err
	}
	rows, _ := p.States.Dims()
	if err := valid.Shape("Inputs", p.Inputs, rows, md.m); err != nil {
		return err
	}
	b := &batch{moments: newMoments(md.n, md.m), x: dense.New(0, md.width), u: dense.New(0, md.m)}
	x, u := make([]float64, md.n), make([]float64, md.m)
	for r := range rows {
		err := cmp.Or(ctx.Err(), valid.Row("States", r, mat.Row(x, r, p.States)), valid.Row("Inputs", r, mat.Row(u, r, p.Inputs)))
		if err != nil {
			return err
		}
		if b.add(x, u, 1); !md.squareLoss() {
			b.x.AppendRow(x)
			b.u.AppendRow(u)
			b.weights = append(b.weights, 1)
		}
	}
	if md.squareLoss() {
		b = b.compressed(md.n, md.m)
	}
	md.data = []*batch{b}
	return nil
}
