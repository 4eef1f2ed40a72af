package files

import (
	"bytes"
	"cmp"
	"encoding/json"
	"fmt"
	"io"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/lqrfit/lqrfit/fit"
	"github.com/lqrfit/lqrfit/internal/jsonfile"
	"github.com/lqrfit/lqrfit/lti"
)

// Record is what the command adds to a fit.Result in a policy file.
type Record struct {
	Method string   `json:"method"`
	States []string `json:"states"`
	Inputs []string `json:"inputs"`
	Dt     float64  `json:"dt,omitempty"`

	*Robustness
	Description
	Columns
	Demands

	Rows     int      `json:"rows,omitempty"`
	Skipped  int      `json:"skipped_rows,omitempty"`
	Expert   *Expert  `json:"expert,omitempty"`
	Findings []string `json:"findings,omitempty"`
}

// NewRecord returns the record of a policy for s, whose margins may be nil.
func NewRecord(s *System, method string, margins *lti.Margins) *Record {
	return &Record{Method: method, States: s.States, Inputs: s.Inputs, Dt: s.Dt, Robustness: NewRobustness(margins, s)}
}

// Write writes the policy file of the result, with the record's keys.
func (r *Record) Write(w io.Writer, result fit.Result) error {
	var text bytes.Buffer
	if err := cmp.Or(jsonfile.Encode(&text, r), json.Unmarshal(text.Bytes(), &result.Extra)); err != nil {
		return err
	}
	return result.WriteJSON(w)
}

// Expert is the model of the expert that a fit used, but for the limits, which are
// in the description.
type Expert struct {
	Delay       int  `json:"delay"`
	NoiseOrder  int  `json:"noise_order"`
	SensorNoise bool `json:"sensor_noise"`
	CheckBlocks bool `json:"check_blocks"`
}

func parseDelay(o object) (int, error) {
	expert, _ := o["expert"].(object)
	delay, isNumber := expert["delay"].(float64)
	if expert["delay"] != nil && (!isNumber || delay != float64(int32(delay)) || delay < 0) {
		return 0, fmt.Errorf(`the expert's "delay" is %s, but must be a whole number of steps`, describe(expert["delay"]))
	}
	return int(delay), nil
}

// fromPolicy asks for some keys of a policy file.
func fromPolicy(keys ...string) request {
	return request{keys: keys, main: []string{"K"}, bare: true, limit: maxPolicyBytes}
}

var policyRequest = fromPolicy("K", "offset", "format", "law", "states", "inputs", "time_axis")

// ReadPolicy reads the policy in a policy file for the system s.
func ReadPolicy(path string, s *System) (*lti.Policy, error) {
	return read(path, policyRequest, func(o object) (*lti.Policy, error) { return s.parsePolicy(o, s.warnerOf(path)) })
}

func (s *System) parsePolicy(o object, warn func(string)) (*lti.Policy, error) {
	if err := cmp.Or(checkPolicyKeys(o), s.checkOrder(o)); err != nil {
		return nil, err
	}
	n, m := s.Plant.Dims()
	return extent{states: n, inputs: m, horizon: s.Plant.Horizon()}.parsePolicy(o, warn)
}

func checkPolicyKeys(o object) error {
	if version, given := o["format"]; given && version != float64(jsonfile.PolicyFormat) {
		return fmt.Errorf("the format is %s, but this lqrfit reads only format %d", describe(version), jsonfile.PolicyFormat)
	}
	return misspelt(o, "K", "offset")
}

func (e extent) parsePolicy(o object, warn func(string)) (*lti.Policy, error) {
	n, m, horizon := e.states, e.inputs, e.horizon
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
	law := o.law(warn)
	var signed mat.Dense
	steps := make([]*lti.Policy, len(gains))
	for t, gain := range gains {
		var offset []float64
		if offsets != nil {
			offset = mat.Col(nil, 0, offsets[t])
			floats.Scale(law.Offset, offset)
		}
		signed.Scale(law.Gain, gain)
		if steps[t], err = lti.NewPolicy(&signed, offset); err != nil {
			return nil, err
		}
	}
	if horizon == 0 {
		return steps[0], nil
	}
	return lti.NewSchedule(steps)
}

// law returns the file's sign convention, and warns if that is in doubt.
func (o object) law(warn func(string)) jsonfile.Law {
	text, _ := o["law"].(string)
	law, understood := jsonfile.ParseLaw(text)
	if !understood && o["law"] != nil {
		warn(fmt.Sprintf(`"law" is %s, which is neither "u = Kx" nor "u = -Kx"; the file is read as for u = Kx`, describe(o["law"])))
	} else if !understood && o.isMATLAB() {
		warn(`K is read as in u = Kx, but MATLAB's lqr and dlqr mean u = -Kx; save law = 'u = -Kx' or law = 'u = Kx' with it`)
	}
	return law
}

func (s *System) checkOrder(o object) error {
	return cmp.Or(sameOrder(o, "states", s.States), sameOrder(o, "inputs", s.Inputs))
}

// sameOrder refuses a file that has the system's names in another order,
// since its numbers would go to the wrong signals.
func sameOrder(o object, key string, want []string) error {
	list, _ := o[key].([]any)
	for i, name := range list {
		text, _ := name.(string)
		if at := slices.Index(want, text); at >= 0 && at != i {
			return fmt.Errorf("%q is number %d of this file's %s, but number %d of the system's; put the names and the numbers in the system's order", text, i+1, key, at+1)
		}
	}
	return nil
}
