package files

import (
	"cmp"
	"fmt"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/lqrfit/lqrfit/lti"
)

// format is the version of the policy file. Every earlier one must stay readable.
const format = 1

// Policy is a policy file, as written. With a horizon, the fields of type any
// hold one value a step.
type Policy struct {
	Format int      `json:"format"`
	Law    string   `json:"law"`
	Method string   `json:"method"`
	States []string `json:"states"`
	Inputs []string `json:"inputs"`

	K      any `json:"K"`
	Offset any `json:"offset,omitempty"`

	Stable         bool     `json:"stable"`
	SpectralRadius *float64 `json:"spectral_radius"`

	P        any         `json:"P,omitempty"`
	Q        any         `json:"Q,omitempty"`
	R        any         `json:"R,omitempty"`
	S        [][]float64 `json:"S,omitempty"`
	Terminal [][]float64 `json:"P_terminal,omitempty"`
	Residual *float64    `json:"residual,omitempty"`

	OperatingPoint *Point `json:"operating_point,omitempty"`

	*Robustness
	Description
	*Fit
	Warnings []string `json:"warnings,omitempty"`
}

// Point is a state and an input.
type Point struct {
	State []float64 `json:"x"`
	Input []float64 `json:"u"`
}

// Fit is the part of a policy file that only a fit has.
type Fit struct {
	Objective  float64   `json:"objective"`
	RMSError   []float64 `json:"rms_error"`
	Rows       int       `json:"rows"`
	Skipped    int       `json:"skipped_rows,omitempty"`
	Backend    string    `json:"backend"`
	Stop       string    `json:"stop"`
	Iterations int       `json:"iterations"`
	Descended  bool      `json:"descended"`
	Phases     []string  `json:"phases,omitempty"`

	EffectiveRows float64  `json:"effective_rows"`
	Expert        *Expert  `json:"expert,omitempty"`
	Findings      []string `json:"findings,omitempty"`

	Low        [][]float64 `json:"K_low,omitempty"`
	High       [][]float64 `json:"K_high,omitempty"`
	ExcessCost *float64    `json:"expected_excess_cost,omitempty"`
	Noise      []float64   `json:"noise,omitempty"`

	Unexcited []string `json:"unexcited_states,omitempty"`
	Demands
}

// Expert is the model of the expert that a fit used, but for the limits, which are
// in the description.
type Expert struct {
	Delay       int  `json:"delay"`
	NoiseOrder  int  `json:"noise_order"`
	SensorNoise bool `json:"sensor_noise"`
	CheckBlocks bool `json:"check_blocks"`
}

// ReadDelay reads the expert's delay that a policy file records, or 0.
func ReadDelay(path string) (int, error) {
	return read(path, fromPolicy("expert"), func(o object) (int, error) {
		expert, _ := o["expert"].(object)
		delay, isNumber := expert["delay"].(float64)
		if expert["delay"] != nil && (!isNumber || delay != float64(int32(delay)) || delay < 0) {
			return 0, fmt.Errorf(`the expert's "delay" is %s, but must be a whole number of steps`, describe(expert["delay"]))
		}
		return int(delay), nil
	})
}

// NewPolicy returns the file for a policy, with the fields that all methods share.
func NewPolicy(s *System, method string, policy *lti.Policy, radius float64) *Policy {
	p := &Policy{
		Format: format, Law: "u = Kx", Method: method, States: s.States, Inputs: s.Inputs,
		Stable: radius < 1, SpectralRadius: Finite(radius),
	}
	p.K = PerStep(policy.Horizon(), func(t int) mat.Matrix { return policy.At(t).Gain() })
	if policy.At(0).Offset() != nil {
		offsets := make([][]float64, max(policy.Horizon(), 1))
		for t := range offsets {
			offsets[t] = policy.At(t).Offset()
		}
		p.Law, p.Offset = "u = Kx + offset", offsets
		if policy.Horizon() == 0 {
			p.Offset = offsets[0]
		}
	}
	return p
}

// fromPolicy asks for some keys of a policy file.
func fromPolicy(keys ...string) request {
	return request{keys: keys, main: []string{"K"}, bare: true, limit: maxPolicyBytes}
}

var policyRequest = fromPolicy("K", "offset", "format", "law", "states", "inputs", "time_axis")

// ReadPolicy reads the policy in a policy file for the system s.
func ReadPolicy(path string, s *System) (*lti.Policy, error) {
	return read(path, policyRequest, func(o object) (*lti.Policy, error) {
		return s.parsePolicy(o, func(text string) { s.warnOf(path, text) })
	})
}

func (s *System) parsePolicy(o object, warn func(string)) (*lti.Policy, error) {
	if version, given := o["format"]; given && version != float64(format) {
		return nil, fmt.Errorf("the format is %s, but this lqrfit reads only format %d", describe(version), format)
	}
	if err := cmp.Or(misspelt(o, "K", "offset"), sameOrder(o, "states", s.States), sameOrder(o, "inputs", s.Inputs)); err != nil {
		return nil, err
	}
	n, m := s.Plant.Dims()
	horizon := s.Plant.Horizon()
	time, err := newTimeline(o, horizon, warn)
	if err != nil {
		return nil, err
	}
	gains, err := time.sequence(shape{rows: m, cols: n}, "K", o["K"])
	if err != nil {
		return nil, err
	}
	var offsets []mat.Matrix
	if o["offset"] != nil {
		if offsets, err = time.sequence(shape{rows: m, cols: 1}, "offset", o["offset"]); err != nil {
			return nil, err
		}
	}
	law, understood := readLaw(o)
	if !understood && o["law"] != nil {
		warn(fmt.Sprintf(`"law" is %s, which is neither "u = Kx" nor "u = -Kx"; K is read as in u = Kx`, describe(o["law"])))
	} else if !understood && o.isMATLAB() {
		warn(`K is read as in u = Kx, but MATLAB's lqr and dlqr mean u = -Kx; save law = 'u = -Kx' or law = 'u = Kx' with it`)
	}
	var signed mat.Dense
	steps := make([]*lti.Policy, len(gains))
	for t, gain := range gains {
		var offset []float64
		if offsets != nil {
			offset = mat.Col(nil, 0, offsets[t])
			floats.Scale(law.offset, offset)
		}
		signed.Scale(law.gain, gain)
		if steps[t], err = lti.NewPolicy(&signed, offset); err != nil {
			return nil, err
		}
	}
	if horizon == 0 {
		return steps[0], nil
	}
	return lti.NewSchedule(steps)
}

// sameOrder refuses a policy that has the system's names in another order,
// since its gains would go to the wrong signals.
func sameOrder(o object, key string, want []string) error {
	list, _ := o[key].([]any)
	for i, name := range list {
		text, _ := name.(string)
		if at := slices.Index(want, text); at >= 0 && at != i {
			return fmt.Errorf("%q is number %d of the policy's %s, but number %d of the system's", text, i+1, key, at+1)
		}
	}
	return nil
}
