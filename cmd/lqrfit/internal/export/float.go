package export

import (
	"fmt"
	"math"
	"slices"

	"github.com/lqrfit/lqrfit/lti"
)

// smallestNormal is the least float that has all its digits. Many processors take
// smaller ones for zero.
const smallestNormal = 0x1p-126

// RoundToFloat replaces c's numbers by those that C's float can hold. It refuses any
// that would lose more than rounding.
func (c *Controller) RoundToFloat() error {
	steps := make([]*lti.Policy, max(1, c.Policy.Horizon()))
	for t := range steps {
		var err error
		steps[t], err = c.roundLaw(c.Policy.At(t))
		if err != nil && c.Policy.Horizon() > 0 {
			return fmt.Errorf("at step %d, %w", t, err)
		} else if err != nil {
			return err
		}
	}
	policy := steps[0]
	if c.Policy.Horizon() > 0 {
		var err error
		if policy, err = lti.NewSchedule(steps); err != nil {
			return err
		}
	}
	lower, upper, err := c.roundLimits()
	if err == nil {
		c.Policy, c.Lower, c.Upper, c.Float = policy, lower, upper, true
	}
	return err
}

func (c *Controller) roundLaw(law *lti.Policy) (*lti.Policy, error) {
	gain, offset := law.Gain(), law.Offset()
	for i, input := range c.Inputs {
		for j, v := range gain.RawRowView(i) {
			if !fitsFloat(v) {
				return nil, unfit(fmt.Sprintf("the gain from %q to %q", c.States[j], input), v)
			}
			gain.Set(i, j, float64(float32(v)))
		}
	}
	for i, v := range offset {
		if !fitsFloat(v) {
			return nil, unfit(fmt.Sprintf("the offset of %q", c.Inputs[i]), v)
		}
		offset[i] = float64(float32(v))
	}
	return lti.NewPolicy(gain, offset)
}

// roundLimits rounds inwards, so that no input passes the true limit.
func (c *Controller) roundLimits() (lower, upper []float64, err error) {
	lower, upper = slices.Clone(c.Lower), slices.Clone(c.Upper)
	for i, input := range c.Inputs {
		for _, v := range []float64{lower[i], upper[i]} {
			if !math.IsInf(v, 0) && !fitsFloat(v) {
				return nil, nil, unfit(fmt.Sprintf("a limit of %q", input), v)
			}
		}
		lower[i], upper[i] = -roundDown(-lower[i]), roundDown(upper[i])
		if lower[i] >= upper[i] {
			return nil, nil, fmt.Errorf("the limits of %q are too close for a float to tell apart", input)
		}
	}
	return lower, upper, nil
}

func roundDown(v float64) float64 {
	rounded := float32(v)
	if float64(rounded) > v {
		rounded = math.Nextafter32(rounded, float32(math.Inf(-1)))
	}
	return float64(rounded)
}

func fitsFloat(v float64) bool {
	return v == 0 || smallestNormal <= math.Abs(v) && math.Abs(v) <= math.MaxFloat32
}

func unfit(what string, v float64) error {
	return fmt.Errorf("%s is %g, but a float holds only 0 and sizes from %.1e to %.1e", what, v, smallestNormal, math.MaxFloat32)
}
