package fit

import (
	"cmp"
	"context"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/lqrfit/lqrfit/fit/internal/expert"
	"github.com/lqrfit/lqrfit/fit/internal/model"
	"github.com/lqrfit/lqrfit/internal/valid"
)

// InferSettings control [InferExpert]. Nil or the zero value looks for every flaw.
type InferSettings struct {
	// Each of these leaves that part of Problem.Expert as it is, even if it is zero.
	KeepLimits, KeepDelay, KeepNoiseOrder, KeepSensorNoise, KeepCheckBlocks bool
}

// Inference is what a log shows of its expert.
type Inference struct {
	// Expert is ready for Problem.Expert. It holds what was stated, and what was
	// found that the problem's loss can allow for.
	Expert Expert

	// Saturated lists the inputs that are clipped inside any stated limits.
	Saturated []Saturation
	// Colour (m×order) holds the autoregression of each input's noise, the latest
	// step first, or nil if the noise is white.
	Colour *mat.Dense
	// SensorNoise reports whether the states have noise that the expert did not see.
	SensorNoise bool
	// Inconsistent reports whether blocks of the log disagree about the gain by more
	// than all of this explains.
	Inconsistent bool
}

// Saturation is the finding that an input was clipped.
type Saturation struct {
	Input int // from 0
	// Lower and Upper are the limits, with ±Inf on a side that the log never reached.
	Lower, Upper float64
	// Share is that of the rows at a limit.
	Share float64
	// Adopted reports whether Inference.Expert has these limits. It does not if others
	// were stated for the input, too few rows would be left, or the loss is not the square.
	Adopted bool
}

// InferExpert finds the flaws that the rows of p give strong evidence for, beyond
// those that p.Expert states. It takes the rows to be in time order, one a step.
// Shuffled rows show no flaw but saturation, which is also all that it looks for if
// the plant has a horizon. The regularisers play no part.
//
// It tries delays of up to 50 steps, and noise of order 1. A sound log
// shows each flaw by chance about once in a thousand.
func InferExpert(ctx context.Context, p Problem, settings *InferSettings) (*Inference, error) {
	o, err := p.ordered(ctx, settings)
	if err != nil {
		return nil, err
	}
	found, err := expert.Infer(ctx, o.logs, o.stated, o.wanted)
	if err != nil {
		return nil, err
	}
	stated, square := p.Expert, o.md.Loss.Kind == model.Square
	in := &Inference{Expert: stated, SensorNoise: found.NoisyStates, Inconsistent: found.Inconsistent}
	e := &in.Expert
	e.Lower, e.Upper, e.Delay = slices.Clone(e.Lower), slices.Clone(e.Upper), found.Delay
	for _, s := range found.Saturated {
		adopted := square && found.Limits[s.Input] == s.Limits
		in.Saturated = append(in.Saturated, Saturation{s.Input, s.Limits.Lower, s.Limits.Upper, s.Share, adopted})
		if adopted {
			e.Lower, e.Upper = nil, nil
			for _, r := range found.Limits {
				e.Lower, e.Upper = append(e.Lower, r.Lower), append(e.Upper, r.Upper)
			}
		}
	}
	if found.Colour != nil {
		in.Colour = found.Colour.Dense()
	}
	if square {
		e.NoiseOrder, e.SensorNoise = found.Order, found.NoisyStates
	}
	// An expert with one such flaw seldom has just the flaws that are modelled.
	if o.wanted.Inconsistency {
		e.CheckBlocks = e.CheckBlocks || found.Inconsistent || found.Delay > 0 || found.Order > 0 || found.NoisyStates
	}
	return in, nil
}

// InferTimeConstants returns the time constants, in steps, of so many first-order
// filters through which the expert saw its states, such as those behind speeds that
// were differenced from positions. It takes those under which the inputs are most
// likely, with the flaws that [InferExpert] would find. The filters share one time
// constant unless the evidence is against that.
//
// Given some time constants, problem returns the demonstrations as they then are.
// It is called some hundred times, and only its states may change. The package
// signals can compute them, as the example shows.
func InferTimeConstants(ctx context.Context, filters int, problem func(constants []float64) (Problem, error), settings *InferSettings) ([]float64, error) {
	if filters < 1 || filters > maxFilters || problem == nil {
		return nil, valid.Errorf("the filters", "must number from 1 to %d, and come with a function", maxFilters)
	}
	read := func(constants []float64) (*ordered, error) {
		p, err := problem(constants)
		if err != nil {
			return nil, err
		}
		return p.ordered(ctx, settings)
	}
	first, err := read(make([]float64, filters))
	if err != nil {
		return nil, err
	}
	if first.md.Finite() {
		return nil, unsupported("fitting a filter", "a horizon")
	}
	return expert.TimeConstants(ctx, filters, func(constants []float64) (*expert.Log, error) {
		o, err := read(constants)
		if err != nil {
			return nil, err
		}
		if o.md.Finite() || o.md.M != first.md.M {
			return nil, valid.Errorf("the problem", "may change only its states from one call to the next")
		}
		return o.logs[0], nil
	}, first.stated, first.wanted)
}

const maxFilters = 200

// ordered is a problem's rows in their order, with what is known and asked of them.
type ordered struct {
	md     *model.Model
	logs   []*expert.Log
	stated expert.Flaws
	wanted expert.Wanted
}

func (p Problem) ordered(ctx context.Context, settings *InferSettings) (o *ordered, err error) {
	o = new(ordered)
	if o.md, err = p.outline(); err != nil {
		return nil, err
	}
	if p.Summary != nil {
		return nil, unsupported("inferring the expert", "a summary")
	}
	if o.stated, err = p.flaws(o.md); err != nil {
		return nil, err
	}
	s := cmp.Or(settings, &InferSettings{})
	if !o.md.Finite() {
		o.wanted = expert.Wanted{
			Delay: !s.KeepDelay && o.stated.Delay == 0, Colour: !s.KeepNoiseOrder && o.stated.Order == 0,
			NoisyStates: !s.KeepSensorNoise && !o.stated.NoisyStates, Inconsistency: !s.KeepCheckBlocks,
		}
	}
	o.wanted.Saturation = !s.KeepLimits
	o.logs, err = p.readLogs(ctx, o.md)
	return o, err
}
