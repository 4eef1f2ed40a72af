package fit

import (
	"cmp"
	"encoding/json"
	"fmt"
	"io"
	"reflect"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/lqrfit/lqrfit/internal/jsonfile"
	"github.com/lqrfit/lqrfit/internal/valid"
)

var uncertaintyKeys = []string{"K_low", "K_high", "expected_excess_cost", "noise", "draws"}

// resultKeys are those of a policy file that the fields of a Result stand for.
var resultKeys = slices.Concat(jsonfile.PolicyKeys, certificateKeys[:], uncertaintyKeys, []string{
	"stable", "spectral_radius", "P_terminal", "residual", "operating_point", "objective", "rms_error", "effective_rows",
	"backend", "stop", "iterations", "descended", "phases", "warnings", "warning_kinds", "unexcited_states",
})

// MarshalJSON returns the result as a policy file, or null for the zero value. Every
// number keeps all its digits.
func (r Result) MarshalJSON() ([]byte, error) {
	if reflect.ValueOf(r).IsZero() {
		return json.Marshal(nil)
	}
	o, err := r.object()
	if err != nil {
		return nil, err
	}
	return o.Marshal()
}

// WriteJSON writes the policy file as the command does: laid out for people, and one
// step at a time, so that a long horizon need not fit in memory as text.
func (r *Result) WriteJSON(w io.Writer) error {
	if valid.Absent(w) {
		return valid.Errorf("the writer", "is missing")
	}
	o, err := r.object()
	if err != nil {
		return err
	}
	return o.Encode(w)
}

func (r *Result) object() (jsonfile.Object, error) {
	if err := r.checkShapes(); err != nil {
		return nil, err
	}
	o := jsonfile.Policy(r.Policy)
	r.putProof(o)
	r.putFigures(o)
	return o, cmp.Or(r.putDoubts(o), r.putExtra(o))
}

func (r *Result) putProof(o jsonfile.Object) {
	o["stable"], o["spectral_radius"] = r.Stable, jsonfile.Finite(r.SpectralRadius)
	if r.P != nil || r.Residual != 0 {
		o["residual"] = jsonfile.Unlimited(r.Residual)
	}
	putCertificates(o, r.certificates(), len(r.Stages))
	put(o, "P_terminal", jsonfile.Rows(r.Terminal))
	if point := r.OperatingPoint; point != nil {
		o["operating_point"] = map[string][]float64{"x": point.State, "u": point.Input}
	}
}

func (r *Result) putFigures(o jsonfile.Object) {
	// A fit has all of these, and a policy that was only solved for has none.
	if r.Stop != "" || r.Backend != "" || r.Objective != 0 || r.EffectiveRows != 0 || r.Iterations != 0 || r.Descended {
		o["objective"], o["effective_rows"] = jsonfile.Unlimited(r.Objective), jsonfile.Unlimited(r.EffectiveRows)
		o["backend"], o["stop"], o["iterations"], o["descended"] = r.Backend, r.Stop, r.Iterations, r.Descended
	}
	put(o, "rms_error", r.RMSError)
	put(o, "phases", r.Phases)
	if r.Uncertainty != nil {
		r.Uncertainty.putInto(o)
	}
}

func (r *Result) putExtra(o jsonfile.Object) error {
	for key, value := range r.Extra {
		if slices.Contains(resultKeys, key) {
			return valid.Errorf("Extra", "has the key %q, which belongs to a field of the result", key)
		}
		if value != nil && !json.Valid(value) {
			return valid.Errorf("Extra", "has a value for %q that is not JSON", key)
		}
		o[key] = value
	}
	return nil
}

// put leaves out an empty list.
func put[T any](o jsonfile.Object, key string, list []T) {
	if len(list) > 0 {
		o[key] = list
	}
}

// putCertificates puts one for each step, or one if there is no horizon. A part of the cost
// that all steps share is put once.
func putCertificates(o jsonfile.Object, stages []Certificate, horizon int) {
	for i, first := range stages[0].parts() {
		if valid.Absent(first) {
			continue
		}
		key, steps := certificateKeys[i], horizon
		if key != "P" && horizon > 1 && !slices.ContainsFunc(stages, func(c Certificate) bool { return c.parts()[i] != first }) {
			steps = 0
		}
		o[key] = jsonfile.PerStep(steps, func(t int) mat.Matrix { return stages[t].parts()[i] })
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

// stateNames returns those in Extra, if each state has its own, or else x1, x2, ….
func (r *Result) stateNames() (names []string) {
	_, n := r.Policy.At(0).Gain().Dims()
	if json.Unmarshal(r.Extra["states"], &names) == nil && len(names) == n && len(slices.Compact(slices.Sorted(slices.Values(names)))) == n {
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
	putCertificates(o, []Certificate{c}, 0)
	return o.Marshal()
}

// MarshalJSON returns the error bars under the keys that they have in a policy file.
func (u Uncertainty) MarshalJSON() ([]byte, error) {
	o := jsonfile.Object{}
	u.putInto(o)
	return o.Marshal()
}

func (u Uncertainty) putInto(o jsonfile.Object) {
	o["K_low"], o["K_high"] = jsonfile.Rows(u.Low), jsonfile.Rows(u.High)
	o["expected_excess_cost"], o["noise"], o["draws"] = jsonfile.Unlimited(u.ExcessCost), u.Noise, u.Draws
}

// MarshalJSON returns the verdict under the keys of the command's check.
func (v Verdict) MarshalJSON() ([]byte, error) {
	o := jsonfile.Object{
		"optimal": v.Optimal, "reason": v.Reason, "stable": v.Stable, "spectral_radius": jsonfile.Finite(v.SpectralRadius),
		"distance": jsonfile.Unlimited(v.Distance), "backend": v.Backend,
	}
	put(o, "K_nearest", jsonfile.Rows(v.Nearest))
	putCertificates(o, []Certificate{v.Certificate}, 0)
	return o.Marshal()
}
