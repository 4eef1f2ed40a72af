package certify

import (
	"context"
	"fmt"
	"math"
	"strings"

	"github.com/lqrfit/lqrfit/fit/internal/model"
	"github.com/lqrfit/lqrfit/internal/dare"
	"github.com/lqrfit/lqrfit/internal/dense"
)

// Unmet is an ErrInfeasible for a policy that falls short of the demands.
type Unmet struct {
	// Shortfall ranks such policies. It adds up the logarithms of the factors by which they miss.
	Shortfall float64
	reached   []string
}

func (e *Unmet) Error() string {
	return "found no stable, optimal policy that is as robust as demanded; the best reached " + strings.Join(e.reached, ", and ")
}

// Is makes e an ErrInfeasible.
func (e *Unmet) Is(target error) bool { return target == ErrInfeasible }

// Constraints checks the bounds and the demands of md on a proof, which may have been made without them.
func Constraints(ctx context.Context, md *model.Model, proof *Proof) error {
	d, unmet := md.Demands, new(Unmet)
	short := func(factor float64, format string, args ...any) {
		unmet.Shortfall, unmet.reached = unmet.Shortfall+math.Log(factor), append(unmet.reached, fmt.Sprintf(format, args...))
	}
	if d.MinMargin > 0 {
		margins, err := md.Plant.Margins(ctx, proof.Policy)
		if err != nil {
			return fmt.Errorf("%w: %s", ErrNoPolicy, err.Error())
		}
		least := math.Inf(1)
		for _, in := range margins.Inputs {
			least = min(least, in.Disk)
		}
		if !(least >= d.MinMargin) {
			short(d.MinMargin/least, "a disk margin of %.4g, where %g was asked for", least, d.MinMargin)
		}
	}
	if radius := proof.SpectralRadius; d.MaxRadius > 0 && !(radius <= d.MaxRadius) {
		short(radius/d.MaxRadius, "a spectral radius of %.6g, where %g was asked for", radius, d.MaxRadius)
	}
	for i, other := range d.Others {
		a, b := other.At(0)
		// As for the plant itself, the poles must agree with a proof that does not rest on them.
		radius := model.SpectralRadius(other, proof.Policy)
		if !(radius < 1) || !dare.NewLyapunov(md.N).FactorLoop(ctx, dense.From(a), dense.From(b), md.Gain(proof.Estimate.Gains[0])) {
			short(max(1, radius), "a spectral radius of %.6g on plant %d of the %d others, where below 1 was asked for", radius, i+1, len(d.Others))
		}
	}
	if unmet.reached != nil {
		return unmet
	}
	return checkBounds(md, proof.Estimate)
}
