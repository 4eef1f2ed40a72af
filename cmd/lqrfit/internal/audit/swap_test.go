package audit

import (
	"strings"
	"testing"

	. "github.com/lqrfit/lqrfit/internal/testkit"
	"github.com/lqrfit/lqrfit/lti"
)

func TestSwappedStatesAreNamed(t *testing.T) {
	cart := system{Ac: Rows{{0, 1, 0}, {0, -0.5, 2}, {0, 0, -4}}, Bc: Rows{{0}, {0}, {4}}, Dt: 0.05}
	rows := simulated(t, cart, "noisy", 600, 1)
	sample{"cart", cart, rows}.checkQuiet(t)
	states := []string{"position", "speed", "force"}
	for j := range states {
		for i := range j {
			log := New(Must(lti.New(cart.stated(1, 1))))
			for _, row := range rows {
				x := []float64{row[0], row[1], row[2]}
				x[i], x[j] = x[j], x[i]
				log.Add(x, row[3:])
			}
			want := states[i] + " and " + states[j] + " exchanged"
			if got := log.Doubt(states, []string{"u"}); !strings.Contains(got, want) {
				t.Errorf("got %q, want %q", got, want)
			}
		}
	}
}
