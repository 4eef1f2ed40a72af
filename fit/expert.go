package fit

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/lqrfit/lqrfit/fit/internal/expert"
	"github.com/lqrfit/lqrfit/fit/internal/model"
	"github.com/lqrfit/lqrfit/internal/dense"
	"github.com/lqrfit/lqrfit/internal/valid"
)

// Expert states how the demonstrated inputs depart from Kx plus independent noise.
// The zero value is an expert who does not. [InferExpert] finds one from the rows.
//
// Every field needs the rows themselves, not a Summary. All but the limits need
// them in time order, one a step, and a plant with no horizon. All but Delay and
// CheckBlocks need the square loss. The policy that is returned is the gain alone:
// it is neither clipped nor delayed, and it is verified without either.
type Expert struct {
	// Lower and Upper (m) are the limits at which each input saturates, with ±Inf
	// or nil for none. A row at a limit says only that the expert wanted at least
	// that much. So does one within 5% of it, since a clipped value is often a
	// little inside.
	Lower, Upper []float64
	// Delay is the number of steps by which the expert reacts late.
	Delay int
	// NoiseOrder, at most 16, makes each input's noise coloured: an autoregression
	// of that order, whose coefficients are fitted. An input with limits gets at most one.
	NoiseOrder int
	// SensorNoise says that the logged states have white noise, of any size, that the
	// expert did not see. Earlier rows then serve as instruments for them. Where those are
	// poor, as in one transient, the rows at rest are left out instead.
	SensorNoise bool
	// CheckBlocks allows for errors that none of the above describes. The log is cut into
	// six blocks, and the gain is taken to be no more certain than their agreement shows.
	CheckBlocks bool
}

const maxNoiseOrder = 16

// filtered reports whether the expert's inputs must be predicted from earlier rows.
func (e Expert) filtered() bool { return e.NoiseOrder > 0 || e.SensorNoise }

// flaws checks p.Expert against the rest of the problem.
func (p Problem) flaws(md *model.Model) (f expert.Flaws, err error) {
	e := p.Expert
	f = expert.Flaws{Delay: e.Delay, Order: e.NoiseOrder, NoisyStates: e.SensorNoise}
	if f.Limits, err = e.limits(md.M); err != nil {
		return f, err
	}
	if e.NoiseOrder < 0 || e.NoiseOrder > maxNoiseOrder {
		return f, valid.Errorf("Expert.NoiseOrder", "is %d, but must be from 0 to %d", e.NoiseOrder, maxNoiseOrder)
	}
	for _, flaw := range []struct {
		name                   string
		stated, timed, anyLoss bool
	}{
		{"saturation", slices.ContainsFunc(f.Limits, expert.Range.Limited), false, false},
		{"a delay", e.Delay != 0, true, true},
		{"coloured noise", e.NoiseOrder > 0, true, false},
		{"sensor noise", e.SensorNoise, true, false},
		{"a check against blocks", e.CheckBlocks, true, true},
	} {
		switch {
		case !flaw.stated:
		case p.Summary != nil:
			return f, unsupported(flaw.name, "a summary")
		case flaw.timed && md.Finite():
			return f, unsupported(flaw.name, "a horizon")
		case !flaw.anyLoss && md.Loss.Kind != model.Square:
			return f, unsupported(flaw.name, "any loss but the square")
		}
	}
	return f, valid.NonNegative("Expert.Delay", e.Delay)
}

// limits returns those of the m inputs.
func (e Expert) limits(m int) ([]expert.Range, error) {
	lower, upper := dense.Filled(m, math.Inf(-1)), dense.Filled(m, math.Inf(1))
	for _, side := range []struct {
		name       string
		given, dst []float64
	}{{"Expert.Lower", e.Lower, lower}, {"Expert.Upper", e.Upper, upper}} {
		if side.given == nil {
			continue
		}
		finite := make([]float64, len(side.given))
		for i, v := range side.given {
			if v != side.dst[0] {
				finite[i] = v
			}
		}
		if err := valid.Vector(side.name, finite, m); err != nil {
			return nil, err
		}
		copy(side.dst, side.given)
	}
	limits := make([]expert.Range, m)
	for i := range limits {
		if lower[i] >= upper[i] {
			return nil, valid.Errorf("Expert", "has the lower limit %g for input %d, which is not below its upper limit %g", lower[i], i+1, upper[i])
		}
		limits[i] = expert.Range{Lower: lower[i], Upper: upper[i]}
	}
	return limits, nil
}

// readThrough returns the demonstrations of each stage as they would be without the
// flaws f. It sets md's design effects, and censors its loss if saturation remains.
func (p Problem) readThrough(ctx context.Context, md *model.Model, f expert.Flaws) ([]*model.Batch, error) {
	condenses := p.Expert.filtered() || p.Expert.CheckBlocks
	saturates := slices.ContainsFunc(f.Limits, expert.Range.Limited)
	if !condenses && !saturates && f.Delay == 0 {
		return p.readData(ctx, md)
	}
	logs, err := p.readLogs(ctx, md)
	if err != nil {
		return nil, err
	}
	// Condensing is far quicker than a search that visits every saturated row.
	condenses = condenses || saturates && !md.Finite() && logs[0].Ample(f)
	if saturates && !condenses {
		md.Loss.Kind = model.Censored
	}
	if !condenses && f.Delay == 0 {
		return p.readData(ctx, md)
	}
	if !condenses {
		return p.withRows(logs[0].Aligned(f.Delay, f.Delay), md.N).readData(ctx, md)
	}

	c, err := expert.Condense(ctx, logs[0], f, p.Expert.CheckBlocks)
	if err != nil {
		return nil, err
	}
	data, err := p.withRows(c.Completed, md.N).readData(ctx, md)
	if err != nil {
		return nil, err
	}
	b := data[0]
	md.DesignEffects, md.Worth = c.DesignEffects(b.Moments.Count()), max(1, c.Worth)
	if md.Loss.Kind == model.Square {
		b.X, b.U, b.Weights = c.X, c.U, dense.Filled(c.X.Rows, 1)
		for r := 0; md.Affine() && r < b.X.Rows; r++ {
			floats.AddScaled(b.X.Row(r)[:md.N], -b.X.At(r, md.N), b.Centre)
		}
	}
	return data, nil
}

// withRows returns p with the rows of a log of n states.
func (p Problem) withRows(log *expert.Log, n int) Problem {
	p.States, p.Inputs, p.RowWeights, p.Runs = log.X.Dense().Slice(0, log.X.Rows, 0, n), log.U.Dense(), log.Weights, nil
	return p
}

// censor marks each saturated input in md's data, and replaces it by the level
// that it is known to have passed. It refuses an input that is saturated throughout.
func censor(md *model.Model, limits []expert.Range) error {
	var inputs []*dense.Matrix
	for _, b := range md.Data {
		inputs = append(inputs, b.U)
	}
	free := make([]bool, md.M)
	for t, sides := range expert.Censor(inputs, limits) {
		md.Data[t].Sides = sides
		for r, weight := range md.Data[t].Weights {
			for i, side := range sides.Row(r) {
				free[i] = free[i] || side == 0 && weight > 0
			}
		}
	}
	if i := slices.Index(free, false); i >= 0 {
		return valid.Errorf("Expert", "has limits at which input %d is saturated in every row, so nothing shows the size of its gain", i+1)
	}
	return nil
}
