package fit

import (
	"cmp"
	"context"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/lqrfit/lqrfit/fit/internal/expert"
	"github.com/lqrfit/lqrfit/fit/internal/model"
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
// Rows that are not show no flaw but saturation, which is also all that it looks
// for if the plant has a horizon. It uses neither A and B nor the regularisers.
//
// It tries delays of up to 50 steps, and noise of order 1. A sound log
// shows each flaw by chance about once in a thousand.
func InferExpert(ctx context.Context, p Problem, settings *InferSettings) (*Inference, error) {
	found, md, err := p.infer(ctx, *cmp.Or(settings, &InferSettings{}))
	if err != nil {
		return nil, err
	}
	stated, square := p.Expert, md.Loss.Kind == model.Square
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
	if settings == nil || !settings.KeepCheckBlocks {
		e.CheckBlocks = e.CheckBlocks || found.Inconsistent || found.Delay > 0 || found.Order > 0 || found.NoisyStates
	}
	return in, nil
}

func (p Problem) infer(ctx context.Context, s InferSettings) (*expert.Findings, *model.Model, error) {
	md, err := p.outline()
	if err != nil {
		return nil, nil, err
	}
	if p.Summary != nil {
		return nil, nil, unsupported("inferring the expert", "a summary")
	}
	stated, err := p.flaws(md)
	if err != nil {
		return nil, nil, err
	}
	logs, err := p.readLogs(ctx, md)
	if err != nil {
		return nil, nil, err
	}
	wanted := expert.Wanted{Saturation: !s.KeepLimits}
	if !md.Finite() {
		wanted.Delay, wanted.Colour = !s.KeepDelay && stated.Delay == 0, !s.KeepNoiseOrder && stated.Order == 0
		wanted.NoisyStates, wanted.Inconsistency = !s.KeepSensorNoise && !stated.NoisyStates, !s.KeepCheckBlocks
	}
	found, err := expert.Infer(ctx, logs, stated, wanted)
	return found, md, err
}
