package signals_test

import (
	"fmt"
	"log"

	"github.com/lqrfit/lqrfit/signals"
)

func Example() {
	d := signals.Description{
		Signals:    []signals.Signal{{Name: "angle", Expr: "wrap(angle - pi)"}, {Name: "speed", Expr: "rate(angle, 0)"}},
		Where:      "abs(torque) < 4",
		TimeColumn: "time",
	}
	program, err := signals.Compile(d, []string{"time", "angle", "torque"}, []string{"angle", "speed", "torque"})
	if err != nil {
		log.Fatal(err)
	}
	out := make([]float64, 3)
	for _, row := range [][]float64{{0, 3.5, -3}, {0.1, 3.4, -4}, {0.3, 3.3, -1}} {
		verdict, err := program.Next(out, row)
		if err != nil {
			log.Fatal(err)
		}
		if verdict == signals.Kept {
			fmt.Printf("%.3f\n", out)
		}
	}
	// Output: [0.158 -0.500 -1.000]
}
