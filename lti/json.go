package lti

import (
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/lqrfit/lqrfit/internal/jsonfile"
	"github.com/lqrfit/lqrfit/internal/valid"
)

// MarshalJSON returns the policy as a policy file, which the command reads too.
func (p Policy) MarshalJSON() ([]byte, error) {
	if p.At(0).gain == nil {
		return nil, valid.Errorf("the policy", "is missing")
	}
	return jsonfile.Policy(&p).Marshal()
}

// UnmarshalJSON loads the control law from any policy file that lqrfit wrote, or from
// a saved fit.Result. It checks the form alone: to verify the policy against a plant,
// load a fit.Result. The policy must not be in use yet, and after an error it is as it was.
func (p *Policy) UnmarshalJSON(data []byte) error {
	if jsonfile.IsNull(data) {
		return nil
	}
	r := jsonfile.NewReader("the policy", data)
	r.Version(jsonfile.PolicyFormat)
	law := r.Law()
	gains, horizon := r.PerStep("K")
	offsets := make([][]float64, len(gains))
	if gains == nil {
		r.Fail("K", "is missing")
	} else if horizon == 0 {
		offsets[0] = r.Vector("offset")
	} else if rows := r.Matrix("offset"); rows != nil {
		offsets = jsonfile.Rows(rows)
		r.Check(valid.Shape("offset", rows, horizon, valid.Any))
	}

	steps := make([]*Policy, len(gains))
	for t := 0; t < len(gains) && r.Err == nil; t++ {
		gains[t].Scale(law.Gain, gains[t])
		floats.Scale(law.Offset, offsets[t])
		steps[t], r.Err = NewPolicy(gains[t], offsets[t])
	}
	if r.Err == nil && horizon > 0 {
		steps[0], r.Err = NewSchedule(steps)
	}
	if r.Err == nil {
		*p = *steps[0]
	}
	return r.Err
}

// MarshalJSON returns the plant as a system file, which the command reads too.
func (p Plant) MarshalJSON() ([]byte, error) {
	if len(p.a) == 0 {
		return nil, valid.Errorf("the plant", "is missing")
	}
	o := jsonfile.Object{
		"A": jsonfile.PerStep(p.horizon, func(t int) mat.Matrix { return p.a[t].Dense() }),
		"B": jsonfile.PerStep(p.horizon, func(t int) mat.Matrix { return p.b[t].Dense() }),
	}
	if p.horizon > 0 {
		o["horizon"], o["time_axis"] = p.horizon, "first"
	}
	return o.Marshal()
}

// UnmarshalJSON loads the plant from a system file: A and B, or Ac, Bc and dt, with any
// horizon. Time must be the first axis of a list of matrices. The plant
// must not be in use yet, and after an error it is as it was.
func (p *Plant) UnmarshalJSON(data []byte) error {
	if jsonfile.IsNull(data) {
		return nil
	}
	r := jsonfile.NewReader("the plant", data)
	aKey, bKey, dt := "A", "B", 0.0
	if r.Has("Ac") || r.Has("Bc") {
		aKey, bKey = "Ac", "Bc"
		if r.Has("A") || r.Has("B") {
			r.Fail("the plant", "has A or B as well as Ac or Bc")
		}
		_ = r.Take("dt", &dt, "a number") || r.Take("Ts", &dt, "a number")
		r.Check(valid.Positive("dt", dt))
	}
	horizon, axis := 0, "first"
	if r.Take("horizon", &horizon, "a whole number") && (horizon < 1 || horizon > jsonfile.MaxHorizon) {
		r.Fail("horizon", "is %d, but must be from 1 to %d", horizon, jsonfile.MaxHorizon)
	}
	if r.Take("time_axis", &axis, "text"); axis != "first" {
		r.Fail("time_axis", "is %q, but only the command reads any but \"first\"", axis)
	}
	a, b := takeSequence(r, aKey, horizon), takeSequence(r, bKey, horizon)
	if r.Err != nil {
		return r.Err
	}
	n, _ := a[0].Dims()
	for t := range b {
		if rows, cols := b[t].Dims(); rows == 1 && cols == n {
			b[t] = b[t].T() // MATLAB writes a column as a flat list too
		}
	}
	plant, err := sampled(a, b, dt, horizon)
	if err == nil {
		*p = *plant
	}
	return err
}

// takeSequence returns a matrix for each step, or one if there is no horizon.
func takeSequence(r *jsonfile.Reader, key string, horizon int) (sequence []mat.Matrix) {
	flat := r.Depth(key) == 1
	matrices, steps := r.PerStep(key)
	switch {
	case matrices == nil:
		r.Fail(key, "is missing")
	case flat && horizon > 1 && matrices[0].RawMatrix().Cols == horizon:
		r.Fail(key, "is a flat list as long as the horizon, which could be one matrix or one a step: write it in rows")
	case steps != 0 && steps != horizon:
		r.Fail(key, "has %d steps, but the horizon is %d", steps, horizon)
	case len(matrices[0].RawMatrix().Data) > jsonfile.MaxEntries/max(1, horizon):
		r.Fail(key, "has more than %d entries over its horizon", jsonfile.MaxEntries)
	}
	for t := 0; t < max(1, horizon) && r.Err == nil; t++ {
		sequence = append(sequence, matrices[t%len(matrices)])
	}
	return sequence
}

// sampled returns the plant of the matrices, which are continuous unless dt is 0.
func sampled(a, b []mat.Matrix, dt float64, horizon int) (*Plant, error) {
	for t := 0; dt > 0 && t < len(a); t++ {
		step, err := NewContinuous(a[t], b[t], dt)
		if err != nil {
			return nil, err
		}
		a[t], b[t] = step.At(0)
	}
	if horizon == 0 {
		return New(a[0], b[0])
	}
	return NewFinite(a, b)
}
