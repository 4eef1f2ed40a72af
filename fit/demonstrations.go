package fit

import (
	"cmp"
	"context"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/lqrfit/lqrfit/fit/internal/expert"
	"github.com/lqrfit/lqrfit/fit/internal/model"
	"github.com/lqrfit/lqrfit/internal/dense"
	"github.com/lqrfit/lqrfit/internal/valid"
)

// readData returns the demonstrations of each stage, compressed or centred.
func (p Problem) readData(ctx context.Context, md *model.Model) (data []*model.Batch, err error) {
	if p.Summary != nil {
		data, err = p.readSummary(md)
	} else {
		data, err = p.readRows(ctx, md)
	}
	if err != nil {
		return nil, err
	}
	if !slices.ContainsFunc(data, func(b *model.Batch) bool { return b.Moments.Count() > 0 }) {
		return nil, errNoRows
	}
	for t, b := range data {
		compressed := md.Compress(b.Moments)
		if md.Loss.Kind == model.Square {
			data[t] = compressed
			continue
		}
		b.Centre = compressed.Centre
		for r := 0; md.Affine() && r < b.X.Rows; r++ {
			floats.Sub(b.X.Row(r)[:md.N], b.Centre)
		}
	}
	return data, nil
}

func (p Problem) readSummary(md *model.Model) (data []*model.Batch, err error) {
	s := p.Summary
	switch err := s.usable(); {
	case err != nil:
		return nil, err
	case !valid.Absent(p.States) || !valid.Absent(p.Inputs) || p.Steps != nil || p.RowWeights != nil || p.Runs != nil:
		return nil, valid.Errorf("Summary", "is given as well as rows of demonstrations")
	case s.Suits(md.Plant) != nil:
		return nil, valid.Errorf("Summary", "was made for a plant of another size")
	case md.Loss.Kind != model.Square:
		return nil, unsupported("a summary", "any loss but the square")
	}
	for _, moments := range s.snapshot() {
		data = append(data, &model.Batch{Moments: moments})
	}
	return data, nil
}

func (p Problem) checkRows(md *model.Model) (rows int, err error) {
	if err := valid.Shape("States", p.States, valid.Any, md.N); err != nil {
		return 0, err
	}
	rows, _ = p.States.Dims()
	switch {
	case md.Finite() && len(p.Steps) != rows:
		return 0, valid.Errorf("Steps", "has %d entries, but with a horizon must have one for each of the %d rows", len(p.Steps), rows)
	case !md.Finite() && p.Steps != nil:
		return 0, valid.Errorf("Steps", "is given, but the plant has no horizon")
	case len(p.Runs) > 0 && (!slices.IsSorted(p.Runs) || p.Runs[0] < 0 || p.Runs[len(p.Runs)-1] >= rows):
		return 0, valid.Errorf("Runs", "must list rows from 0 to %d, in rising order", rows-1)
	case p.RowWeights != nil:
		err = valid.Vector("RowWeights", p.RowWeights, rows)
	}
	return rows, cmp.Or(err, valid.Shape("Inputs", p.Inputs, rows, md.M))
}

// eachRow checks and visits the rows. Its slices are reused, and x ends with a one if p is affine.
func (p Problem) eachRow(ctx context.Context, md *model.Model, visit func(row, stage int, x, u []float64, weight float64)) error {
	rows, err := p.checkRows(md)
	if err != nil {
		return err
	}
	x, u, stages := dense.Filled(md.Width, 1), make([]float64, md.M), max(1, md.Plant.Horizon())
	for r := range rows {
		t, weight := 0, 1.0
		if p.Steps != nil {
			t = p.Steps[r]
		}
		if p.RowWeights != nil {
			weight = p.RowWeights[r]
		}
		err := cmp.Or(ctx.Err(), valid.Row("States", r, mat.Row(x[:md.N], r, p.States)), valid.Row("Inputs", r, mat.Row(u, r, p.Inputs)))
		switch {
		case err != nil:
			return err
		case t < 0 || t >= stages:
			return valid.Errorf("Steps", "has %d for row %d, but the steps run from 0 to %d", t, r+1, stages-1)
		case weight < 0:
			return valid.Errorf("RowWeights", "has %g for row %d, but must not be negative", weight, r+1)
		}
		visit(r, t, x, u, weight)
	}
	return nil
}

// readRows returns the rows of each stage. For the square loss it keeps only their moments.
func (p Problem) readRows(ctx context.Context, md *model.Model) ([]*model.Batch, error) {
	data := make([]*model.Batch, max(1, md.Plant.Horizon()))
	for t := range data {
		data[t] = &model.Batch{Moments: model.NewMoments(md.N, md.M, len(data)), X: dense.New(0, md.Width), U: dense.New(0, md.M)}
	}
	return data, p.eachRow(ctx, md, func(_, t int, x, u []float64, weight float64) {
		b := data[t]
		b.Moments.Add(x[:md.N], u, weight)
		if md.Loss.Kind != model.Square {
			b.X.AppendRow(x)
			b.U.AppendRow(u)
			b.Weights = append(b.Weights, weight)
		}
	})
}

// readLogs returns the rows in their order, for each stage that has any.
func (p Problem) readLogs(ctx context.Context, md *model.Model) ([]*expert.Log, error) {
	logs, last := make([]*expert.Log, max(1, md.Plant.Horizon())), -1
	err := p.eachRow(ctx, md, func(row, t int, x, u []float64, weight float64) {
		if weight == 0 {
			return
		}
		if logs[t] == nil {
			logs[t] = expert.NewLog(md.Width, md.M)
		}
		_, starts := slices.BinarySearch(p.Runs, row)
		logs[t].Append(x, u, weight, row == last+1 && !starts && !md.Finite())
		last = row
	})
	if err != nil || last < 0 {
		return nil, cmp.Or(err, errNoRows)
	}
	if !md.Finite() {
		if longest := slices.Max(logs[0].Age) + 1; p.Expert.Delay >= longest {
			return nil, valid.Errorf("the delay", "is %d steps, but the longest run has only %d rows", p.Expert.Delay, longest)
		}
		a, b := md.Plant.At(0)
		logs[0].Plant = dense.New(md.N, md.N+md.M).SetBlock(0, 0, dense.From(a)).SetBlock(0, md.N, dense.From(b))
	}
	return slices.DeleteFunc(logs, func(l *expert.Log) bool { return l == nil }), nil
}

var errNoRows = valid.Errorf("the demonstrations", "are missing, or all have a weight of zero")
