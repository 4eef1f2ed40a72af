package fit

import (
	"cmp"
	"context"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/lqrfit/lqrfit/internal/dense"
	"github.com/lqrfit/lqrfit/internal/valid"
)

// batch holds the demonstrations of one stage.
//
// For an affine policy a row of x is [x - centre, 1], so that the last
// parameter is the input at the centre, which hardly depends on K.
type batch struct {
	*moments
	// x and u have a row a demonstration. For the square loss, the few rows of
	// the factor stand in for them all.
	x, u    *dense.Matrix
	weights []float64
	centre  []float64 // the mean state, if affine
}

// compress returns the batch whose rows are those of the factor.
func (md *model) compress(s *moments) *batch {
	rows := s.factor.Rows
	b := &batch{moments: s, x: dense.New(rows, md.width), u: dense.New(rows, md.m), weights: dense.Filled(rows, 1)}
	b.x.SetBlock(0, 0, dense.New(rows, md.n).CopyBlock(s.factor, 0, 1))
	b.u.CopyBlock(s.factor, 0, 1+md.n)
	if md.affine() {
		// The factor's first row is √weight·[1, mean x, mean u].
		first := b.x.Row(0)
		if b.centre = make([]float64, md.n); s.weight > 0 {
			floats.ScaleTo(b.centre, 1/s.factor.At(0, 0), first[:md.n])
		}
		clear(first)
		first[md.n] = s.factor.At(0, 0)
	}
	return b
}

func (md *model) checkRows(p Problem) (rows int, err error) {
	if err := valid.Shape("States", p.States, valid.Any, md.n); err != nil {
		return 0, err
	}
	rows, _ = p.States.Dims()
	switch {
	case md.finite() && len(p.Steps) != rows:
		return 0, valid.Errorf("Steps", "has %d entries, but with a horizon must have one for each of the %d rows", len(p.Steps), rows)
	case !md.finite() && p.Steps != nil:
		return 0, valid.Errorf("Steps", "is given, but the plant has no horizon")
	case p.RowWeights != nil:
		err = valid.Vector("RowWeights", p.RowWeights, rows)
	}
	return rows, cmp.Or(err, valid.Shape("Inputs", p.Inputs, rows, md.m))
}

func (md *model) readData(ctx context.Context, p Problem) error {
	if p.Summary != nil {
		return md.readSummary(p)
	}
	rows, err := md.checkRows(p)
	if err != nil {
		return err
	}
	md.data = make([]*batch, max(1, md.plant.Horizon()))
	for t := range md.data {
		md.data[t] = &batch{moments: newMoments(md.n, md.m), x: dense.New(0, md.width), u: dense.New(0, md.m)}
	}
	x, u := dense.Filled(md.width, 1), make([]float64, md.m)
	for r := range rows {
		t, weight := 0, 1.0
		if p.Steps != nil {
			t = p.Steps[r]
		}
		if p.RowWeights != nil {
			weight = p.RowWeights[r]
		}
		err := cmp.Or(ctx.Err(), valid.Row("States", r, mat.Row(x[:md.n], r, p.States)), valid.Row("Inputs", r, mat.Row(u, r, p.Inputs)))
		switch {
		case err != nil:
			return err
		case t < 0 || t >= len(md.data):
			return valid.Errorf("Steps", "has %d for row %d, but the steps run from 0 to %d", t, r+1, len(md.data)-1)
		case weight < 0:
			return valid.Errorf("RowWeights", "has %g for row %d, but must not be negative", weight, r+1)
		}
		b := md.data[t]
		if b.add(x[:md.n], u, weight); !md.squareLoss() {
			b.x.AppendRow(x)
			b.u.AppendRow(u)
			b.weights = append(b.weights, weight)
		}
	}
	return md.finishData()
}

// finishData compresses or centres each batch.
func (md *model) finishData() error {
	if md.count() == 0 {
		return valid.Errorf("the demonstrations", "are missing, or all have a weight of zero")
	}
	for t, b := range md.data {
		if compressed := md.compress(b.moments); md.squareLoss() {
			md.data[t] = compressed
		} else if b.centre = compressed.centre; md.affine() {
			for r := range b.x.Rows {
				floats.Sub(b.x.Row(r)[:md.n], b.centre)
			}
		}
	}
	return nil
}
