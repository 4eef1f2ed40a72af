package files

import (
	"github.com/lqrfit/lqrfit/internal/jsonfile"
	"github.com/lqrfit/lqrfit/lti"
)

// Robustness is the part of an answer that holds a loop's margins. A null is no
// limit, and a time is also given in seconds if the time step is known.
type Robustness struct {
	Margins             []InputMargins `json:"margins"`
	TimeConstantSteps   float64        `json:"slowest_time_constant_steps"`
	TimeConstantSeconds *float64       `json:"slowest_time_constant_seconds,omitempty"`
	Damping             float64        `json:"least_damping"`
}

// InputMargins is an lti.InputMargins with the input's name.
type InputMargins struct {
	Input        string   `json:"input"`
	Disk         float64  `json:"disk"`
	GainLow      float64  `json:"gain_low"`
	GainHigh     *float64 `json:"gain_high"`
	Phase        *float64 `json:"phase_degrees"`
	DelaySteps   *float64 `json:"delay_steps"`
	DelaySeconds *float64 `json:"delay_seconds,omitempty"`
}

// NewRobustness returns the margins m of a loop on s, or nil for nil.
func NewRobustness(m *lti.Margins, s *System) *Robustness {
	if m == nil {
		return nil
	}
	seconds := func(steps float64) *float64 {
		if s.Dt > 0 {
			return jsonfile.Finite(steps * s.Dt)
		}
		return nil
	}
	r := &Robustness{TimeConstantSteps: m.TimeConstant, TimeConstantSeconds: seconds(m.TimeConstant), Damping: m.Damping}
	for i, in := range m.Inputs {
		r.Margins = append(r.Margins, InputMargins{s.Inputs[i], in.Disk, in.GainLow, jsonfile.Finite(in.GainHigh), jsonfile.Finite(in.Phase), jsonfile.Finite(in.Delay), seconds(in.Delay)})
	}
	return r
}

// Demands records the constraints on the loop that a fit has met.
type Demands struct {
	MinMargin    float64      `json:"min_margin,omitempty"`
	MaxRadius    float64      `json:"max_radius,omitempty"`
	AlsoStableOn []OtherPlant `json:"also_stable_on,omitempty"`
}

// OtherPlant is a system file on which a policy is stable too.
type OtherPlant struct {
	System         string  `json:"system"`
	SpectralRadius float64 `json:"spectral_radius"`
}
