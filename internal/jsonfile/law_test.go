package jsonfile

import (
	"fmt"
	"testing"
)

// expectLaw takes the zero Law for one that must not be understood.
func expectLaw(t *testing.T, text string, want Law) {
	t.Helper()
	if l, understood := ParseLaw(text); understood != (want != Law{}) || understood && l != want {
		t.Errorf("%q: got %+v, %t, want %+v", text, l, understood, want)
	}
}

func TestSpellingsOfTheLaw(t *testing.T) {
	for text, want := range map[string]Law{
		"u = K*(x_ref(t) - x(t))": {-1, 1}, "u[k] = K(r[k] - x[k])": {-1, 1}, "u = K(x - x_r)": {1, 1}, "u(t) = -K x(t)": {-1, 1},
		"u = -Kx (MATLAB's convention)": {-1, 1}, "LQR: u = -K*x;": {-1, 1}, "u = -Kx, with K = dlqr(A, B, Q, R)": {-1, 1},
		"u = clip(-K @ x, -1, 1)": {-1, 1}, "u = -Kx + K x_ref": {-1, 1}, "u = -Kx + Nr - offset": {-1, -1}, "u = -kx - k": {-1, -1},
		"u = -K x  % MATLAB": {-1, 1}, "u = -K x # lqr": {-1, 1}, "u = -K x (see eq. 3)": {-1, 1}, "u = -K*x(:,k)": {-1, 1},
		"u = -Kx[k-1]": {-1, 1}, "u = -K @ x_err": {-1, 1}, "u = -K x̃": {-1, 1},
		"-u = Kx": {}, "u + Kx = 0": {}, "u = -Kx + a - b": {}, "u = K(x - offset)": {}, "u = Kx - Kx": {}, "u = -(Kx": {},
		"u = K(r - y)": {}, "u = -K x_ref": {}, "u = Ke, e = r - x": {}, "": {},
	} {
		expectLaw(t, text, want)
	}
}

func TestSignsOfGeneratedLaws(t *testing.T) {
	signs := map[float64]string{1: "+", -1: "-"}
	states := []string{"x", "xhat", "x_hat", "x̂", `\hat{x}`, "x(t)", "x[k]", "x_t"}
	references := []string{"r", "xeq", "x0", "x_0", "x(0)", "x^*", "x*", "xd", "x_ref(t)", "xbar", "x_{ss}"}
	for _, gain := range []string{"K", "K*", "K_t ", "K[k] @ "} {
		for i, x := range states {
			operands := map[string]float64{x: 1, "(" + x + " - " + states[(i+1)%len(states)] + ")": 0, "(xeq - x0)": 0}
			for _, r := range references {
				operands["("+x+" - "+r+")"], operands["("+r+" - "+x+")"] = 1, -1
			}
			for operand, inner := range operands {
				law := func(gain, offset float64) Law { return Law{gain * inner, offset * inner * inner} }
				for g, before := range signs {
					feedback := before + gain + operand
					expectLaw(t, "u = "+feedback, law(g, 1))
					for o, between := range signs {
						offset := between + " " + []string{"k", "offset", "u0", "k_t"}[i%4]
						expectLaw(t, fmt.Sprintf("u = %s %s", feedback, offset), law(g, o))
						expectLaw(t, fmt.Sprintf("u = %s %s", offset, feedback), law(g, o))
						expectLaw(t, fmt.Sprintf("u = -(%s %s)", feedback, offset), law(-g, -o))
					}
				}
			}
		}
	}
}
