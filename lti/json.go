package lti

import (
	"encoding/json"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/lqrfit/lqrfit/internal/jsonfile"
	"github.com/lqrfit/lqrfit/internal/valid"
)

// MarshalJSON returns the policy as a policy file, which the command reads too, or
// null for the zero value.
func (p Policy) MarshalJSON() ([]byte, error) {
	if p.At(0).gain == nil {
		return json.Marshal(nil)
	}
	return jsonfile.Policy(&p).Marshal()
}

// UnmarshalJSON loads the control law from any policy file that lqrfit wrote, or from
// a saved fit.Result. It checks the form alone: to verify the policy against a plant,
// load a fit.Result. The policy must not be in use yet, and after an error it is as it was.
func (p *Policy) UnmarshalJSON(data []byte) error {
	return jsonfile.Load(p, "the policy", data, takePolicy)
}

func takePolicy(r *jsonfile.Reader) Policy {
	timeFirst := r.TimeFirst()
	r.Version(jsonfile.PolicyFormat)
	r.Spelt("K", "offset", "law")
	r.Need("K")
	law := r.Law()
	gains, horizon := r.PerStep("K")
	if horizon > 0 && !timeFirst {
		r.RefuseCubes("the policy", gains)
	}
	var offsets [][]float64
	if horizon == 0 {
		offsets = append(offsets, r.Vector("offset"))
	} else if rows := r.Matrix("offset"); rows != nil {
		offsets = jsonfile.Rows(rows)
		r.Check(valid.Shape("offset", rows, horizon, valid.Any))
	} else {
		offsets = make([][]float64, horizon)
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
	if r.Err != nil {
		return Policy{}
	}
	return *steps[0]
}

// MarshalJSON returns the plant as a system file, which the command reads too, or
// null for the zero value.
func (p Plant) MarshalJSON() ([]byte, error) {
	if len(p.a) == 0 {
		return json.Marshal(nil)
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
// horizon. Time must be the first axis of a list of matrices, and "time_axis" must say so
// if no shape does. The plant must not be in use yet, and after an error it is as it was.
func (p *Plant) UnmarshalJSON(data []byte) error {
	return jsonfile.Load(p, "the plant", data, takePlant)
}

func takePlant(r *jsonfile.Reader) Plant {
	r.Spelt("horizon")
	if axis := ""; json.Unmarshal(r.Rest["time_axis"], &axis) != nil || axis != "first" && axis != "last" {
		delete(r.Rest, "time_axis") // in a system file it may be a remark, such as a unit
	}
	timeFirst := r.TimeFirst()
	aKey, bKey, dt := takeSampling(r)
	finite := r.Has("horizon")
	horizon := r.Int("horizon")
	if finite && (horizon < 1 || horizon > jsonfile.MaxHorizon) {
		r.Fail("horizon", "is %d, but must be from 1 to %d", horizon, jsonfile.MaxHorizon)
	}
	flat := r.Depth(bKey) == 1
	a, b := takeSequence(r, aKey), takeSequence(r, bKey)
	if r.Err != nil {
		return Plant{}
	}
	n, _ := a.matrices[0].Dims()
	a.check(r, n, horizon)
	b.check(r, n, horizon)
	if !timeFirst {
		r.RefuseCubes("the plant", a.list(), b.list())
	}
	if _, m := b.matrices[0].Dims(); flat && n == 1 && m > 1 && m == horizon {
		r.Fail(bKey, "is a flat list as long as the horizon, which could be one matrix or one a step: write it in rows")
	} else if flat && m == n {
		b.matrices[0] = mat.DenseCopyOf(b.matrices[0].T()) // MATLAB writes a column as a flat list too
	}
	if r.Err != nil {
		return Plant{}
	}
	plant, err := sampled(a.all(), b.all(), dt, horizon)
	if err != nil {
		r.Check(err)
		return Plant{}
	}
	return *plant
}

// takeSampling returns the keys of the matrices, and the time step if they are continuous.
// Where the command would warn that discrete ones may be continuous, this can only refuse.
func takeSampling(r *jsonfile.Reader) (aKey, bKey string, dt float64) {
	key := "dt"
	if !r.Has("dt") && r.Has("Ts") {
		key = "Ts"
	}
	if r.Has("Ac") || r.Has("Bc") {
		if r.Has("A") || r.Has("B") {
			r.Fail("the plant", "has A or B as well as Ac or Bc")
		}
		r.Need(key)
		dt = r.Number(key)
		r.Check(valid.Positive(key, dt))
		return "Ac", "Bc", dt
	}
	const advice = `so A and B may be continuous: name them "Ac" and "Bc" if they are, and otherwise leave it out`
	if json.Unmarshal(r.Rest[key], &dt) == nil && r.Has(key) && dt == 0 {
		r.Fail(key, "is 0, %s", advice)
	}
	if r.Has("Ad") {
		r.Fail("Ad", "is given too, %s", advice)
	}
	return "A", "B", 0
}

// sequence is a matrix for each step, or one that serves them all if steps is 0.
type sequence struct {
	key      string
	matrices []*mat.Dense
	steps    int
}

func (s sequence) list() []*mat.Dense { return s.matrices[:s.steps] }

func (s sequence) all() (all []mat.Matrix) {
	for _, m := range s.matrices {
		all = append(all, m)
	}
	return all
}

func takeSequence(r *jsonfile.Reader, key string) (s sequence) {
	r.Need(key)
	s.key = key
	s.matrices, s.steps = r.PerStep(key)
	return s
}

// check refuses a sequence that does not suit the horizon and n states.
func (s sequence) check(r *jsonfile.Reader, n, horizon int) {
	switch rows, cols := s.matrices[0].Dims(); {
	case s.steps != 0 && horizon == 0:
		r.Fail(s.key, `is a list of matrices, which needs "horizon"`)
	case s.steps == n && cols == horizon && (s.steps != horizon || rows != n):
		r.Fail(s.key, "has time on its last axis, which only the command reads. %s", jsonfile.TimeLastAdvice)
	case s.steps != 0 && s.steps != horizon:
		r.Fail(s.key, "has %d steps, but the horizon is %d", s.steps, horizon)
	case rows*cols > jsonfile.MaxEntries/max(1, horizon):
		r.Fail(s.key, "has more than %d entries over its horizon", jsonfile.MaxEntries)
	}
}

// sampled returns the plant of the sequences, which are continuous unless dt is 0.
func sampled(a, b []mat.Matrix, dt float64, horizon int) (*Plant, error) {
	distinct := max(len(a), len(b))
	a, b = slices.Repeat(a, distinct/len(a)), slices.Repeat(b, distinct/len(b))
	for t := 0; dt > 0 && t < distinct; t++ {
		step, err := NewContinuous(a[t], b[t], dt)
		if err != nil {
			return nil, err
		}
		a[t], b[t] = step.At(0)
	}
	if horizon == 0 {
		return New(a[0], b[0])
	}
	return NewFinite(slices.Repeat(a, horizon/distinct), slices.Repeat(b, horizon/distinct))
}
