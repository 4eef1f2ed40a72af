package fit

import (
	"cmp"
	"fmt"

	"gonum.org/v1/gonum/mat"

	"github.com/lqrfit/lqrfit/internal/valid"
)

// certificateKeys name the parts of a certificate, in a policy file too.
var certificateKeys = [...]string{"P", "Q", "R", "S"}

// parts returns the matrices in the order of certificateKeys.
func (c Certificate) parts() [len(certificateKeys)]mat.Matrix {
	return [...]mat.Matrix{c.P, c.Q, c.R, c.S}
}

// certificates returns one for each step, or else the only one.
func (r *Result) certificates() []Certificate {
	if len(r.Stages) > 0 {
		return r.Stages
	}
	return []Certificate{r.Certificate}
}

// checkShapes holds each part that a result has against its policy. Saving, loading
// and verifying share it, so that nothing is saved that would not load.
func (r *Result) checkShapes() error {
	if r == nil || r.Policy.At(0).Gain() == nil {
		return valid.Errorf("the policy", "is missing")
	}
	m, n := r.Policy.At(0).Gain().Dims()
	err := cmp.Or(r.checkCertificates(n, m), shapeIfAny("P_terminal", r.Terminal, n, n), lengthIfAny("rms_error", r.RMSError, m))
	if point := r.OperatingPoint; point != nil && (len(point.State) != n || len(point.Input) != m) {
		err = cmp.Or(err, valid.Errorf("operating_point", "must have %d numbers in x and %d in u", n, m))
	}
	if u := r.Uncertainty; u != nil {
		err = cmp.Or(err, valid.Shape("K_low", u.Low, m, n), valid.Shape("K_high", u.High, m, n), lengthIfAny("noise", u.Noise, m))
	}
	return err
}

func (r *Result) checkCertificates(n, m int) error {
	if horizon := r.Policy.Horizon(); len(r.Stages) != horizon && (len(r.Stages) > 0 || r.Certificate != Certificate{}) {
		return valid.Errorf("the certificate", "is for %s, but K is for %s", spellHorizon(len(r.Stages)), spellHorizon(horizon))
	}
	shapes, first := [...][2]int{{n, n}, {n, n}, {m, m}, {n, m}}, r.parts()
	for t, c := range r.certificates() {
		for i, part := range c.parts() {
			if valid.Absent(part) != valid.Absent(first[i]) {
				return valid.Errorf(certificateKeys[i], "must be given at every step or at none, and step %d differs", t)
			}
			if err := shapeIfAny(certificateKeys[i], part, shapes[i][0], shapes[i][1]); err != nil {
				return err
			}
		}
	}
	return nil
}

func shapeIfAny(name string, a mat.Matrix, rows, cols int) error {
	if valid.Absent(a) {
		return nil
	}
	return valid.Shape(name, a, rows, cols)
}

func lengthIfAny(name string, list []float64, length int) error {
	if len(list) != 0 && len(list) != length {
		return valid.Errorf(name, "has %d entries, but must have %d", len(list), length)
	}
	return nil
}

func spellHorizon(steps int) string {
	if steps == 0 {
		return "no horizon"
	}
	return fmt.Sprint("a horizon of ", steps)
}
