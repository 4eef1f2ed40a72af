package fit

import (
	"encoding/json"
	"fmt"
	"io"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/lqrfit/lqrfit/internal/jsonfile"
	"github.com/lqrfit/lqrfit/internal/valid"
)

// resultKeys are those of a policy file that the fields of a Result stand for.
var resultKeys = append([]string{
	"stable", "spectral_radius", "P", "Q", "R", "S", "P_terminal", "residual", "operating_point",
	"objective", "rms_error", "effective_rows", "backend", "stop", "iterations", "descended", "phases",
	"K_low", "K_high", "expected_excess_cost", "noise", "draws", "warnings", "warning_kinds", "unexcited_states",
}, jsonfile.PolicyKeys...)

// MarshalJSON returns the result as a policy file. Every number keeps all its digits.
func (r Result) MarshalJSON() ([]byte, error) {
	o, err := r.object()
	if err != nil {
		return nil, err
	}
	return o.Marshal()
}

// WriteJSON writes the policy file as the command does: laid out for people, and one
// step at a time, so that a long horizon need not fit in memory as text.
func (r *Result) WriteJSON(w io.Writer) error {
	o, err := r.object()
	if err != nil {
		return err
	}
	return o.Encode(w)
}

func (r *Result) object() (jsonfile.Object, error) {
	if r == nil || r.Policy.At(0).Gain() == nil {
		return nil, valid.Errorf("Policy", "is missing")
	}
	o := jsonfile.Policy(r.Policy)
	o["stable"], o["spectral_radius"] = r.Stable, jsonfile.Finite(r.SpectralRadius)
	if r.P != nil {
		o["residual"] = r.Residual
	}
	putCertificates(o, r.Certificate, r.Stages)
	put(o, "P_terminal", jsonfile.Rows(r.Terminal))
	if point := r.OperatingPoint; point != nil {
		o["operating_point"] = map[string][]float64{"x": point.State, "u": point.Input}
	}
	if r.Stop != "" { // it came from a fit
		o["objective"], o["effective_rows"] = r.Objective, r.EffectiveRows
		o["backend"], o["stop"], o["iterations"], o["descended"] = r.Backend, r.Stop, r.Iterations, r.Descended
	}
	put(o, "rms_error", r.RMSError)
	put(o, "phases", r.Phases)
	if r.Uncertainty != nil {
		r.Uncertainty.putInto(o)
	}
	if err := r.putDoubts(o); err != nil {
		return nil, err
	}
	for key, value := range r.Extra {
		if slices.Contains(resultKeys, key) {
			return nil, valid.Errorf("Extra", "has the key %q, which belongs to a field of the result", key)
		}
		o[key] = value
	}
	return o, nil
}

// put leaves out an empty list.
func put[T any](o jsonfile.Object, key string, list []T) {
	if len(list) > 0 {
		o[key] = list
	}
}

// putCertificates puts those of the stages or, if there are none, the only one.
func putCertificates(o jsonfile.Object, only Certificate, stages []Certificate) {
	horizon := len(stages)
	if horizon == 0 {
		stages = []Certificate{only}
	}
	for key, part := range map[string]func(t int) mat.Matrix{
		"P": func(t int) mat.Matrix { return stages[t].P }, "Q": func(t int) mat.Matrix { return stages[t].Q },
		"R": func(t int) mat.Matrix { return stages[t].R }, "S": func(t int) mat.Matrix { return stages[t].S },
	} {
		if !valid.Absent(part(0)) {
			o[key] = jsonfile.PerStep(horizon, part)
		}
	}
}

func (r *Result) putDoubts(o jsonfile.Object) error {
	var messages, unexcited []string
	var kinds []WarningKind
	for _, w := range r.Warnings {
		messages, kinds = append(messages, w.Message), append(kinds, w.Kind)
	}
	names := r.stateNames()
	for _, state := range r.Unexcited {
		if state < 0 || state >= len(names) {
			return valid.Errorf("Unexcited", "has %d, but the states run from 0 to %d", state, len(names)-1)
		}
		unexcited = append(unexcited, names[state])
	}
	put(o, "warnings", messages)
	put(o, "warning_kinds", kinds)
	put(o, "unexcited_states", unexcited)
	return nil
}

// stateNames returns those in Extra, or else x1, x2, ….
func (r *Result) stateNames() (names []string) {
	_, n := r.Policy.At(0).Gain().Dims()
	if json.Unmarshal(r.Extra["states"], &names) == nil && len(names) == n {
		return names
	}
	names = make([]string, n)
	for i := range names {
		names[i] = fmt.Sprint("x", i+1)
	}
	return names
}

// MarshalJSON returns the certificate under the keys that it has in a policy file.
func (c Certificate) MarshalJSON() ([]byte, error) {
	o := jsonfile.Object{}
	putCertificates(o, c, nil)
	return json.Marshal(o)
}

// MarshalJSON returns the error bars under the keys that they have in a policy file.
func (u Uncertainty) MarshalJSON() ([]byte, error) {
	o := jsonfile.Object{}
	u.putInto(o)
	return json.Marshal(o)
}

func (u *Uncertainty) putInto(o jsonfile.Object) {
	o["K_low"], o["K_high"] = jsonfile.Rows(u.Low), jsonfile.Rows(u.High)
	o["expected_excess_cost"], o["noise"], o["draws"] = u.ExcessCost, u.Noise, u.Draws
}
