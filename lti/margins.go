package lti

import (
	"context"
	"fmt"
	"math"
	"math/cmplx"

	"github.com/lqrfit/lqrfit/internal/dense"
	"github.com/lqrfit/lqrfit/internal/margin"
	"github.com/lqrfit/lqrfit/internal/valid"
	"github.com/lqrfit/lqrfit/riccati"
)

// Margins say how far a stable loop is from instability. Times are in steps.
type Margins struct {
	// Inputs holds the margins at each input, with the other inputs' loops closed.
	Inputs []InputMargins
	// TimeConstant is that of the slowest pole, -1/ln|z|.
	TimeConstant float64
	// Damping is the least damping ratio of any pole, as that of s = ln z.
	Damping float64
}

// InputMargins bound the errors that one input can take, one kind at a time but for Disk.
type InputMargins struct {
	// Disk is the balanced disk margin α, from 0 to 2. The input may be multiplied by
	// any (2 + δ)/(2 - δ) with a complex |δ| < α, so by errors of gain and phase together.
	Disk float64
	// The input may be multiplied by any factor between GainLow and GainHigh, which
	// are 0 and +Inf if nothing limits it.
	GainLow, GainHigh float64
	// Phase is in degrees. It is +Inf if the loop's gain is never one, and so is Delay.
	Phase float64
	// Delay is the least lag of phase over its frequency, so it need not be whole. The
	// loop survives any whole number of steps below it.
	Delay float64
}

// Margins returns those of the loop. The plant must have no horizon. If the loop is
// not stable, the error wraps [riccati.ErrUnstable]. The time grows as n³ for each input.
func (p *Plant) Margins(ctx context.Context, policy *Policy) (*Margins, error) {
	if err := p.accepts(policy); err != nil {
		return nil, err
	}
	if p.horizon > 0 {
		return nil, valid.Errorf("the plant", "has a horizon, over which margins have no meaning")
	}
	_, b := p.at(0)
	loop := margin.NewLoop(p.closedLoop(policy, 0), b, policy.gain)
	if loop == nil {
		return nil, valid.Errorf("K", "makes the closed loop too large to analyse")
	}
	radius := dense.Radius(loop.Poles)
	if !(radius < 1) {
		return nil, fmt.Errorf("%w: its spectral radius is %.6g, so it has no margins", riccati.ErrUnstable, radius)
	}
	m := &Margins{TimeConstant: -1 / math.Log(radius), Damping: 1}
	for _, pole := range loop.Poles {
		if s := cmplx.Log(pole); pole != 0 {
			m.Damping = min(m.Damping, -real(s)/cmplx.Abs(s))
		}
	}
	for _, sweep := range loop.Sweeps(ctx) {
		if ctx.Err() != nil {
			break
		}
		in := InputMargins{Disk: sweep.Disk()}
		in.GainLow, in.GainHigh = sweep.Gains()
		in.Phase, in.Delay = sweep.Lags()
		in.Phase *= 180 / math.Pi
		m.Inputs = append(m.Inputs, in)
	}
	if err := ctx.Err(); err != nil {
		return nil, err
	}
	return m, nil
}
