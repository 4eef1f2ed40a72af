package files

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/lqrfit/lqrfit/lti"
)

// Saved is what a policy file tells someone who will run the policy.
type Saved struct {
	Policy *lti.Policy
	// States, Inputs and Dt are the file's, or else the system's. Failing both,
	// they are x1, …, u1, … and 0.
	States, Inputs []string
	Dt             float64
	Description    Description
	Columns        Columns
	// Delay is the expert's, in steps.
	Delay int
	// Stable and Unstable are the file's own verdict, and both false if it has none.
	Stable, Unstable bool
	// Certified reports whether the file has the P of a certificate, as a plain fit does not.
	Certified bool
	// Warnings holds those of the fit, and then any about the file.
	Warnings []string
}

var savedRequest = fromPolicy(slices.Concat(recordedRequest.keys, []string{"dt", "Ts", "stable", "spectral_radius", "warnings"})...)

// ReadSaved reads a policy file in one pass, so it may be a pipe. If s is nil, the
// size of the policy comes from the file.
func ReadSaved(path string, s *System) (*Saved, error) {
	return read(path, savedRequest, func(o object) (*Saved, error) {
		saved := new(Saved)
		if err := saved.takeVerdict(o); err != nil {
			return nil, err
		}
		if err := saved.takePolicy(o, s); err != nil {
			return nil, err
		}
		return saved, saved.takeRecord(o, cmp.Or(s, new(System)))
	})
}

func (v *Saved) warn(text string) { v.Warnings = append(v.Warnings, text) }

func (v *Saved) takeVerdict(o object) error {
	switch o["stable"] {
	case nil:
	case true, 1.0: // an array file has numbers for both
		v.Stable = true
	case false, 0.0:
		v.Unstable = true
	default:
		return fmt.Errorf(`"stable" is %s, but must be true or false`, describe(o["stable"]))
	}
	if radius, _ := o["spectral_radius"].(float64); radius >= 1 {
		v.Stable, v.Unstable = false, true
	}
	_, v.Certified = o["P"]

	warnings, isList := o["warnings"].([]any)
	if !isList && o["warnings"] != nil {
		warnings = []any{o["warnings"]}
	}
	for _, warning := range warnings {
		text, ok := warning.(string)
		if !ok {
			return fmt.Errorf(`"warnings" has %s where text belongs`, describe(warning))
		}
		v.warn(text)
	}
	return nil
}

func (v *Saved) takePolicy(o object, s *System) (err error) {
	if s != nil {
		v.Policy, err = s.parsePolicy(o, v.warn)
		return err
	}
	if err := checkPolicyKeys(o); err != nil {
		return err
	}
	size, err := extentOf(o, v.warn)
	if err == nil {
		v.Policy, err = size.parsePolicy(o, v.warn)
	}
	return err
}

func (v *Saved) takeRecord(o object, s *System) (err error) {
	m, n := v.Policy.At(0).Gain().Dims()
	if v.States, err = namesOr(s.States, o, "states", "x", n); err != nil {
		return err
	}
	if v.Inputs, err = namesOr(s.Inputs, o, "inputs", "u", m); err != nil {
		return err
	}
	v.Dt = s.Dt
	if dt, _ := o[sampleTimeKey(o)].(float64); dt > 0 && !math.IsInf(dt, 0) {
		v.Dt = dt
	}
	if s.Dt > 0 && math.Abs(v.Dt/s.Dt-1) > 1e-6 { // more than rounding to single precision
		v.warn(fmt.Sprintf("the policy is for a time step of %g, but that of the system file is %g", v.Dt, s.Dt))
	}
	if typo := misspelt(o, "limits", "signals"); typo != nil {
		v.warn(typo.Error())
	}
	if v.Delay, err = parseDelay(o); err != nil {
		return err
	}
	if v.Columns, err = parseColumns(o, n, m); err != nil {
		return err
	}
	v.Description, err = parseDescription(o)
	return err
}

// namesOr returns the names under key, or else the system's, or else numbered ones.
func namesOr(system []string, o object, key, prefix string, count int) ([]string, error) {
	switch {
	case countNames(o[key]) > 0:
		return readNames(o, key, prefix, count, map[string]bool{})
	case system != nil:
		return system, nil
	}
	return readNames(nil, key, prefix, count, map[string]bool{})
}
