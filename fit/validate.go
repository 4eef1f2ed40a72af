package fit

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/lqrfit/lqrfit/fit/internal/model"
	"github.com/lqrfit/lqrfit/fit/internal/regress"
	"github.com/lqrfit/lqrfit/internal/dense"
	"github.com/lqrfit/lqrfit/internal/valid"
	"github.com/lqrfit/lqrfit/lti"
)

// model checks and copies p, for a search over costs.
func (p Problem) model(ctx context.Context) (*model.Model, error) {
	if err := checkRoom(p.Plant, longestSearch); err != nil {
		return nil, err
	}
	return p.plainModel(ctx)
}

// plainModel is model for the plain fit, which may have a longer horizon.
func (p Problem) plainModel(ctx context.Context) (md *model.Model, err error) {
	if md, err = p.outline(); err != nil {
		return nil, err
	}
	n, m := md.N, md.M
	if p.InputWeights != nil {
		if err := valid.AllPositive("InputWeights", p.InputWeights, m); err != nil {
			return nil, err
		}
		md.InputWeights, md.Pooled = slices.Clone(p.InputWeights), true
	}
	if md.Regularizers, err = p.readRegularizers(m, n); err != nil {
		return nil, err
	}
	if md.Bounds, err = p.Bounds.read(m, n); err != nil {
		return nil, err
	}
	if md.Demands, err = p.Robustness.read(md); err != nil {
		return nil, err
	}
	flaws, err := p.flaws(md)
	if err != nil {
		return nil, err
	}
	if md.Data, err = p.readThrough(ctx, md, flaws); err != nil {
		return nil, err
	}
	md.Given = md.NewScaling(dense.Filled(n, 1), dense.Filled(m, 1))
	md.Typical = md.NewScaling(md.TypicalMagnitudes())
	if md.Form, err = p.Cost.form(md); err != nil || md.Loss.Kind != model.Censored {
		return md, err
	}
	if err := censor(md, flaws.Limits); err != nil {
		return nil, err
	}
	return regress.WithCensoredNoise(ctx, md)
}

// outline returns the model with its plant and loss alone.
func (p Problem) outline() (md *model.Model, err error) {
	n, m := p.Plant.Dims()
	if n == 0 {
		return nil, valid.Errorf("Plant", "is missing")
	}
	if err := checkRoom(p.Plant, longestPlain); err != nil {
		return nil, err
	}
	md = &model.Model{Plant: p.Plant, N: n, M: m, Width: n, InputWeights: dense.Filled(m, 1), DesignEffects: dense.Filled(m, 1)}
	if p.Affine {
		md.Width++
	}
	md.Loss, err = readLoss(p.Loss)
	return md, err
}

// checkRoom refuses a horizon over which the demonstrations' moments would not fit in memory.
func checkRoom(plant *lti.Plant, longest func(n, m int) int) error {
	if n, m := plant.Dims(); plant.Horizon() > longest(n, m) {
		return fmt.Errorf("%w: with %d states and %d inputs, a fit takes a horizon of %d at most", ErrTooLarge, n, m, longest(n, m))
	}
	return nil
}

func longestSearch(n, m int) int {
	const maxEntries = 50_000_000 // of which a fit holds up to five copies
	return max(1, maxEntries/((1+n+m)*(1+n+m)))
}

// longestPlain is longer where there are few states, since the plain fit holds little
// else but the moments and some copies of A, B and K. The constants are measured.
func longestPlain(n, m int) int {
	const maxEntries, plantCopies = 100_000_000, 10
	return max(longestSearch(n, m), maxEntries/((1+n+m)*(1+n+m)+plantCopies*n*(n+m)))
}

func readLoss(loss Loss) (model.Loss, error) {
	switch l := loss.(type) {
	case Square, *Square:
	case L1, *L1:
		return model.Loss{Function: L1{}, Kind: model.L1}, nil
	case Huber:
		return model.Loss{Function: l, Kind: model.Huber, HuberM: l.M}, valid.Positive("Huber.M", l.M)
	case *Huber:
		return readLoss(*cmp.Or(l, &Huber{}))
	default:
		if !valid.Absent(loss) {
			return model.Loss{Function: loss, Kind: model.Custom}, nil
		}
	}
	return model.Loss{Function: Square{}, Kind: model.Square}, nil
}

func (p Problem) readRegularizers(m, n int) (r model.Regularizers, err error) {
	ridge := cmp.Or(p.Ridge, &Ridge{Weight: defaultRidge})
	if err := cmp.Or(valid.NonNegative("Ridge.Weight", ridge.Weight), valid.NonNegative("Lasso", p.Lasso)); err != nil {
		return r, err
	}
	r = model.Regularizers{Ridge: dense.Uniform(m, n, ridge.Weight), Centre: dense.New(m, n), Lasso: p.Lasso}
	if !valid.Absent(p.Regularizer) {
		r.Custom = p.Regularizer
	}
	if !valid.Absent(ridge.Prior) {
		r.Centre, err = valid.Matrix("Ridge.Prior", ridge.Prior, m, n)
	}
	return r, err
}

func (b Bounds) read(m, n int) (model.Bounds, error) {
	out := model.Unbounded(m, n)
	if err := cmp.Or(readBound(out.Lower, "Bounds.Lower", b.Lower), readBound(out.Upper, "Bounds.Upper", b.Upper)); err != nil {
		return out, err
	}
	for k, lower := range out.Lower.Data {
		upper := out.Upper.Data[k]
		if lower > upper {
			return out, valid.Errorf("Bounds", "has the lower bound %g above the upper bound %g in row %d, column %d", lower, upper, k/n+1, k%n+1)
		}
		out.Any = out.Any || !math.IsInf(lower, -1) || !math.IsInf(upper, 1)
	}
	return out, nil
}

// readBound copies one side of the bounds over dst, which holds that side's infinity.
func readBound(dst *dense.Matrix, name string, given mat.Matrix) error {
	if valid.Absent(given) {
		return nil
	}
	if err := valid.Shape(name, given, dst.Rows, dst.Cols); err != nil {
		return err
	}
	none, finite := dst.Data[0], dense.New(dst.Rows, dst.Cols)
	for k, v := range dst.Copy(dense.From(given)).Data {
		if v != none {
			finite.Data[k] = v
		}
	}
	_, err := valid.Matrix(name, finite.Dense(), dst.Rows, dst.Cols)
	return err
}
