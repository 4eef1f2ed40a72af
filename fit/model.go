package fit

import (
	"cmp"
	"context"
	"fmt"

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
	regularizers

	given, typical *frame
}

// gains holds the m×width parameters of each stage, in the user's units.
type gains []*dense.Matrix

func (g gains) clone() gains { return gains(costs(g).clone()) }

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
	md := &model{plant: p.Plant, n: n, m: m, width: n}
	if p.Affine {
		md.width++
	}
	if err := cmp.Or(md.readLoss(p), md.readRegularizers(p)); err != nil {
		return nil, err
	}
	if err := md.readData(ctx, p); err != nil {
		return nil, err
	}
	md.given = md.newFrame(dense.Filled(n, 1), dense.Filled(m, 1))
	md.typical = md.newFrame(md.typicalMagnitudes())
	return md, md.readForm(p.Cost)
}

func (md *model) affine() bool { return md.width > md.n }

// count is the effective number of demonstrations.
func (md *model) count() (sum float64) {
	for _, b := range md.data {
		sum += b.count()
	}
	return sum
}

// heaviest is the largest total weight of the demonstrations of one stage.
func (md *model) heaviest() (weight float64) {
	for _, b := range md.data {
		weight = max(weight, b.weight)
	}
	return weight
}

func (md *model) readLoss(p Problem) error {
	switch loss := p.Loss.(type) {
	case *Square:
		md.loss = Square{}
	case *L1:
		md.loss = L1{}
	case *Huber:
		md.loss = *cmp.Or(loss, &Huber{})
	default:
		if md.loss = loss; valid.Absent(loss) {
			md.loss = Square{}
		}
	}
	if huber, ok := md.loss.(Huber); ok {
		if err := valid.Positive("Huber.M", huber.M); err != nil {
			return err
		}
	}
	if md.inputWeights = dense.Filled(md.m, 1); p.InputWeights == nil {
		return nil
	}
	copy(md.inputWeights, p.InputWeights)
	return valid.AllPositive("InputWeights", p.InputWeights, md.m)
}

func (md *model) squareLoss() bool {
	_, ok := md.loss.(Square)
	return ok
}

// unsupported is the error for two options that do not combine.
func unsupported(one, other string) error {
	return fmt.Errorf("%s with %s is %w", one, other, ErrUnsupported)
}
