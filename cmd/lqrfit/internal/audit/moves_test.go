package audit

import (
	"math"
	"testing"

	"github.com/lqrfit/lqrfit/internal/dense"
)

func TestEncoderTicksAreNotJumps(t *testing.T) {
	const pairs, newRun = 1000, 500
	rows := dense.New(0, 3)
	var last, speed float64
	for r := range pairs + 1 {
		angle := math.Round(5 * math.Sin(float64(r)/60)) // ticks in one row of twenty
		speed += (angle - last - speed) / 20
		last = angle
		if r >= newRun {
			angle += 50
		}
		rows.AppendRow([]float64{angle, speed, 0})
	}
	if dropped := pairs - newMoves(rows, 2).now.Rows; dropped != 1 {
		t.Errorf("dropped %d pairs, want only the one between the runs", dropped)
	}
}
