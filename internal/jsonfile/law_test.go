package jsonfile

import "testing"

// A gain of zero stands for a law that must not be taken as understood.
func TestSpellingsOfTheLaw(t *testing.T) {
	for text, want := range map[string]float64{
		"u = K*(x_ref(t) - x(t))": -1, "u[k] = K(r[k] - x[k])": -1, "u = K(x - x_r)": 1, "u(t) = -K x(t)": -1,
		"-u = Kx": 0, "u + Kx = 0": 0, "u = K(x_ref - xhat)": 0,
	} {
		if l, understood := ParseLaw(text); understood != (want != 0) || understood && l.Gain != want {
			t.Errorf("%q: got %+v, %t", text, l, understood)
		}
	}
}
