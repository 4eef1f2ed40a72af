package fit

import (
	"bytes"
	"encoding/json"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/lqrfit/lqrfit/internal/jsonfile"
	"github.com/lqrfit/lqrfit/internal/valid"
	"github.com/lqrfit/lqrfit/lti"
)

// UnmarshalJSON loads any policy file that lqrfit wrote. Fields that the file lacks are
// zero. It checks the form alone, so call [Result.Verify] before you trust the policy.
// After an error the result is as it was.
func (r *Result) UnmarshalJSON(data []byte) error {
	if jsonfile.IsNull(data) {
		return nil
	}
	out := Result{Policy: new(lti.Policy)}
	if err := out.Policy.UnmarshalJSON(data); err != nil {
		return err
	}
	file := jsonfile.NewReader("the result", data)
	if string(file.Rest["spectral_radius"]) == "null" {
		out.SpectralRadius = math.Inf(1)
	}
	for _, member := range []struct {
		key    string
		field  any
		wanted string
	}{
		{"stable", &out.Stable, "true or false"}, {"spectral_radius", &out.SpectralRadius, "a number"}, {"residual", &out.Residual, "a number"},
		{"objective", &out.Objective, "a number"}, {"effective_rows", &out.EffectiveRows, "a number"},
		{"backend", &out.Backend, "text"}, {"stop", &out.Stop, "text"}, {"phases", &out.Phases, "a list of texts"},
		{"iterations", &out.Iterations, "a whole number"}, {"descended", &out.Descended, "true or false"},
	} {
		file.Take(member.key, member.field, member.wanted)
	}
	out.RMSError = file.Vector("rms_error")
	out.takeProof(file)
	if file.Has("K_low") || file.Has("K_high") {
		out.Uncertainty = takeUncertainty(file)
		m, n := out.Policy.At(0).Gain().Dims()
		file.Check(valid.Shape("K_low", out.Uncertainty.Low, m, n))
		file.Check(valid.Shape("K_high", out.Uncertainty.High, m, n))
	}
	out.takeExtra(file)
	out.takeDoubts(file)
	if file.Err == nil {
		*r = out
	}
	return file.Err
}

func (r *Result) takeProof(file *jsonfile.Reader) {
	m, n := r.Policy.At(0).Gain().Dims()
	stages := takeCertificates(file, r.Policy.Horizon(), n, m)
	if r.Certificate = stages[0]; r.Policy.Horizon() > 0 && r.P != nil {
		r.Stages = stages
	}
	r.Terminal = symmetric(file, "P_terminal", file.Matrix("P_terminal"), n)
	var point struct{ X, U jsonfile.Vector }
	if file.Take("operating_point", &point, `an object with the lists "x" and "u"`) {
		r.OperatingPoint = &Point{point.X, point.U}
	}
}

// takeCertificates returns one for each step, or one if there is no horizon.
func takeCertificates(file *jsonfile.Reader, horizon, n, m int) []Certificate {
	stages := make([]Certificate, max(1, horizon))
	for _, key := range []string{"P", "Q", "R", "S"} {
		matrices, steps := file.PerStep(key)
		if matrices != nil && steps != horizon {
			file.Fail(key, "has %d steps, but K has %d", steps, horizon)
			continue
		}
		for t, matrix := range matrices {
			switch c := &stages[t]; key {
			case "P":
				c.P = symmetric(file, key, matrix, n)
			case "Q":
				c.Q = symmetric(file, key, matrix, n)
			case "R":
				c.R = symmetric(file, key, matrix, m)
			default:
				c.S = matrix
				file.Check(valid.Shape(key, matrix, n, m))
			}
		}
	}
	return stages
}

// symmetric returns nil for nil. A certificate's entries may be of any size.
func symmetric(file *jsonfile.Reader, key string, a *mat.Dense, order int) *mat.SymDense {
	if a == nil {
		return nil
	}
	rows, _ := a.Dims()
	if file.Check(valid.Shape(key, a, order, order)); !mat.Equal(a, a.T()) {
		file.Fail(key, "is not symmetric")
		return nil
	}
	return mat.NewSymDense(rows, a.RawMatrix().Data)
}

func takeUncertainty(file *jsonfile.Reader) *Uncertainty {
	u := &Uncertainty{Low: file.Matrix("K_low"), High: file.Matrix("K_high"), Noise: file.Vector("noise")}
	file.Take("expected_excess_cost", &u.ExcessCost, "a number")
	file.Take("draws", &u.Draws, "a whole number")
	return u
}

func (r *Result) takeExtra(file *jsonfile.Reader) {
	for key, value := range file.Rest {
		if slices.Contains(resultKeys, key) {
			continue
		}
		if r.Extra == nil {
			r.Extra = map[string]json.RawMessage{}
		}
		var compact bytes.Buffer
		file.Check(json.Compact(&compact, value))
		r.Extra[key] = compact.Bytes()
	}
}

func (r *Result) takeDoubts(file *jsonfile.Reader) {
	var messages, unexcited []string
	var kinds []WarningKind
	file.Take("warnings", &messages, "a list of texts")
	if !file.Take("warning_kinds", &kinds, "a list of texts") || len(kinds) != len(messages) {
		kinds = make([]WarningKind, len(messages))
	}
	for i, message := range messages {
		r.Warnings = append(r.Warnings, Warning{kinds[i], message})
	}
	file.Take("unexcited_states", &unexcited, "a list of names")
	names := r.stateNames()
	for _, name := range unexcited {
		if !slices.Contains(names, name) {
			file.Fail("unexcited_states", "has %q, which is not one of the states", name)
		}
		r.Unexcited = append(r.Unexcited, slices.Index(names, name))
	}
}

// UnmarshalJSON is the reverse of MarshalJSON.
func (c *Certificate) UnmarshalJSON(data []byte) error {
	if jsonfile.IsNull(data) {
		return nil
	}
	file := jsonfile.NewReader("the certificate", data)
	if stages := takeCertificates(file, 0, valid.Any, valid.Any); file.Err == nil {
		*c = stages[0]
	}
	return file.Err
}

// UnmarshalJSON is the reverse of MarshalJSON.
func (u *Uncertainty) UnmarshalJSON(data []byte) error {
	if jsonfile.IsNull(data) {
		return nil
	}
	file := jsonfile.NewReader("the uncertainty", data)
	if out := takeUncertainty(file); file.Err == nil {
		*u = *out
	}
	return file.Err
}
