package main

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	. "github.com/lqrfit/lqrfit/internal/testkit"
)

// table writes the signals under the header.
func (l signalLog) table(header, signals []string) string {
	text := strings.Join(header, ",") + "\n"
	for k := range signalRows {
		var cells []string
		for _, signal := range signals {
			cells = append(cells, fmt.Sprint(l.values[signal][k]))
		}
		text += strings.Join(cells, ",") + "\n"
	}
	return text
}

// expect fits the table, which must give the true gain, or else the refusal.
func (l signalLog) expect(t *testing.T, table, flags, refusal string) {
	t.Helper()
	writeFiles(t, map[string]string{"s.json": l.system(), "log": table})
	got, code, stderr := described(t, "fit --system s.json --demos log --method plain --ridge 0 --as-is "+flags)
	if (code == exitAnswer) != (refusal == "") || !strings.Contains(stderr, refusal) || code == exitAnswer && RelativeError(got.K.Dense(), l.gain) > 1e-9 {
		t.Errorf("%.40q with %q: got %v, and %s", table, flags, got.K, stderr)
	}
}

func TestVectorsFromZeroAreRenumberedOnlyIfWhollyWanted(t *testing.T) {
	workspace(t, nil)
	for n := 1; n <= 3; n++ {
		l := newSignalLog(rand.New(rand.NewPCG(uint64(n), 0)), n, 1)
		for _, form := range []string{"x[%d]", "x_%d", "x(%d)", "robot.x{%d}"} {
			titles := func(count int) (titles []string) {
				for i := range count {
					titles = append(titles, fmt.Sprintf(form, i))
				}
				return titles
			}
			exact := l.table(append(titles(n), "u"), slices.Concat(l.states, l.inputs))
			spare := l.table(append(titles(n+1), "u"), slices.Concat([]string{"time"}, l.states, l.inputs))
			for _, flags := range []string{"", "--where 1", "--input-columns u --state-columns " + strings.Join(numbered("x", n), ",")} {
				l.expect(t, exact, flags, "")
				l.expect(t, spare, flags, "counts from 0")
			}
			l.expect(t, spare, "--input-columns u --state-columns "+strings.Join(titles(n + 1)[1:], ","), "")
			l.expect(t, exact, "--input-columns u --state-columns "+strings.Join(append([]string{"x0"}, numbered("x", n-1)...), ","), "")
		}
	}
}

func TestTitlesComeBeforeColumnNumbers(t *testing.T) {
	workspace(t, nil)
	for seed := range uint64(12) {
		rng := rand.New(rand.NewPCG(seed, 0))
		l := newSignalLog(rng, 2, 1)
		signals := shuffled(rng, []string{"time"}, l.states, l.inputs)
		header := strings.NewReplacer("pos", "$1", "vel", "$2 [m/s]", "force", "$3").Replace(strings.Join(signals, ","))
		for _, above := range []string{"", "1,2\n"} {
			l.expect(t, above+l.table([]string{header}, signals), "--state-columns $1,$2 --input-columns $3", "")
		}
	}
}
