package fit

import (
	"bytes"
	"encoding/json"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/lqrfit/lqrfit/internal/jsonfile"
	"github.com/lqrfit/lqrfit/lti"
)

// UnmarshalJSON loads any policy file that lqrfit wrote. Fields that the file lacks are
// zero. It checks the form alone, so call [Result.Verify] before you trust the policy.
// After an error the result is as it was.
func (r *Result) UnmarshalJSON(data []byte) error {
	return jsonfile.Load(r, "the policy", data, func(file *jsonfile.Reader) (out Result) {
		out.Policy = new(lti.Policy)
		file.Check(out.Policy.UnmarshalJSON(data))
		if file.Err != nil {
			return out
		}
		out.takeExtra(file)
		out.takeProof(file)
		out.takeFigures(file)
		out.takeDoubts(file)
		file.Check(out.checkShapes())
		return out
	})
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

func (r *Result) takeProof(file *jsonfile.Reader) {
	r.Stable, r.SpectralRadius, r.Residual = file.Bool("stable"), file.Unlimited("spectral_radius"), file.Unlimited("residual")
	stages := takeCertificates(file, r.Policy.Horizon())
	r.Certificate = stages[0]
	if r.Policy.Horizon() > 0 && r.Certificate != (Certificate{}) {
		r.Stages = stages
	}
	r.Terminal = symmetric(file, "P_terminal", file.Matrix("P_terminal"))
	if file.Has("operating_point") {
		point := jsonfile.NewReader("operating_point", file.Rest["operating_point"])
		r.OperatingPoint = &Point{point.Vector("x"), point.Vector("u")}
		if point.Err != nil {
			file.Fail("operating_point", `must be an object with the lists of numbers "x" and "u"`)
		}
	}
}

// takeCertificates returns one for each step, or one if there is no horizon.
// A part of the cost that is given once serves every step.
func takeCertificates(file *jsonfile.Reader, horizon int) []Certificate {
	stages := make([]Certificate, max(1, horizon))
	for _, key := range certificateKeys {
		matrices, steps := file.PerStep(key)
		if matrices != nil && steps != horizon && (steps > 0 || key == "P") {
			file.Fail(key, "is for %s, but K is for %s", spellHorizon(steps), spellHorizon(horizon))
		}
		var part *mat.SymDense
		for t := 0; t < len(stages) && matrices != nil && file.Err == nil; t++ {
			if t < len(matrices) && key != "S" {
				part = symmetric(file, key, matrices[t])
			}
			switch c := &stages[t]; key {
			case "P":
				c.P = part
			case "Q":
				c.Q = part
			case "R":
				c.R = part
			default:
				c.S = matrices[t%len(matrices)]
			}
		}
	}
	return stages
}

// symmetric returns nil for nil. A certificate's entries may be of any size.
func symmetric(file *jsonfile.Reader, key string, a *mat.Dense) *mat.SymDense {
	if a == nil {
		return nil
	}
	if !mat.Equal(a, a.T()) {
		file.Fail(key, "is not symmetric")
		return nil
	}
	return mat.NewSymDense(a.RawMatrix().Rows, a.RawMatrix().Data)
}

func (r *Result) takeFigures(file *jsonfile.Reader) {
	r.Objective, r.RMSError, r.EffectiveRows = file.Unlimited("objective"), file.Vector("rms_error"), file.Unlimited("effective_rows")
	r.Backend, r.Stop, r.Phases = Backend(file.Text("backend")), Stop(file.Text("stop")), jsonfile.Texts[Phase](file, "phases")
	r.Iterations, r.Descended = file.Int("iterations"), file.Bool("descended")
	if slices.ContainsFunc(uncertaintyKeys, file.Has) {
		u := takeUncertainty(file)
		r.Uncertainty = &u
	}
}

func takeUncertainty(file *jsonfile.Reader) Uncertainty {
	return Uncertainty{
		Low: file.Matrix("K_low"), High: file.Matrix("K_high"),
		ExcessCost: file.Unlimited("expected_excess_cost"), Noise: file.Vector("noise"), Draws: file.Int("draws"),
	}
}

func (r *Result) takeDoubts(file *jsonfile.Reader) {
	messages, kinds := jsonfile.Texts[string](file, "warnings"), jsonfile.Texts[WarningKind](file, "warning_kinds")
	if kinds == nil {
		kinds = make([]WarningKind, len(messages))
	}
	if len(kinds) != len(messages) {
		file.Fail("warning_kinds", "has %d entries, but warnings has %d", len(kinds), len(messages))
		return
	}
	for i, message := range messages {
		r.Warnings = append(r.Warnings, Warning{kinds[i], message})
	}
	names := r.stateNames()
	for _, name := range jsonfile.Texts[string](file, "unexcited_states") {
		state := slices.Index(names, name)
		if state < 0 {
			file.Fail("unexcited_states", "has %.40q, which is not one of the states", name)
			return
		}
		r.Unexcited = append(r.Unexcited, state)
	}
}

// UnmarshalJSON is the reverse of MarshalJSON.
func (c *Certificate) UnmarshalJSON(data []byte) error {
	return jsonfile.Load(c, "the certificate", data, func(file *jsonfile.Reader) Certificate { return takeCertificates(file, 0)[0] })
}

// UnmarshalJSON is the reverse of MarshalJSON.
func (u *Uncertainty) UnmarshalJSON(data []byte) error {
	return jsonfile.Load(u, "the uncertainty", data, takeUncertainty)
}

// UnmarshalJSON is the reverse of MarshalJSON.
func (v *Verdict) UnmarshalJSON(data []byte) error {
	return jsonfile.Load(v, "the verdict", data, func(file *jsonfile.Reader) Verdict {
		return Verdict{
			Optimal: file.Bool("optimal"), Reason: file.Text("reason"), Stable: file.Bool("stable"), SpectralRadius: file.Unlimited("spectral_radius"),
			Nearest: file.Matrix("K_nearest"), Certificate: takeCertificates(file, 0)[0], Distance: file.Unlimited("distance"), Backend: Backend(file.Text("backend")),
		}
	})
}
