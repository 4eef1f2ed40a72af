package files

import (
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/lqrfit/lqrfit/signals"
)

func TestNoExpressionIsTakenForProse(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 0))
	forms := strings.Fields(`a höhe 2.5 $1 pi ~(~#~) -~# !~# #~-~# #~/~# #~+~# #~<~# abs~(~#~) sin~(#) cos~(#) wrap~(#) sum~(#) integral~(#) prev~(#,~1) rate~(#~,0)`)
	var generate func(depth int) string
	generate = func(depth int) (text string) {
		const leaves = 5
		choices := map[bool]int{true: len(forms), false: leaves}[depth > 0]
		for _, c := range forms[rng.IntN(choices)] {
			switch c {
			case '~':
				text += strings.Repeat(" ", rng.IntN(4)/3)
			case '#':
				text += generate(depth - 1)
			default:
				text += string(c)
			}
		}
		return text
	}
	for k := range 20_000 {
		text := generate(1 + k%3)
		if _, err := signals.Compile(signals.Description{Where: text, Dt: 1}, []string{"a", "höhe"}, nil); err == nil && isProse(text) {
			t.Fatalf("%q is an expression", text)
		}
	}
}
