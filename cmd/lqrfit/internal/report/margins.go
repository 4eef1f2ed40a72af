package report

import (
	"fmt"
	"math"

	"github.com/lqrfit/lqrfit/cmd/lqrfit/internal/files"
	"github.com/lqrfit/lqrfit/lti"
)

func (f *Fit) margins() *section {
	m := f.Margins
	if m == nil {
		return nil
	}
	cells := MarginCells(m, f.System)
	s := &section{Title: "Margins", Tables: []table{{Header: cells[0][1:], Rows: cells[1:]}}}
	s.note("The slowest time constant is %s, and the least damping %.3g.", Duration(m.TimeConstant, f.System.Dt), m.Damping)
	if len(m.Inputs) > 1 {
		s.note("Each input's margins hold with the other loops closed.")
	}
	for _, other := range f.Demands.AlsoStableOn {
		s.note("The loop is also stable on %s, with a spectral radius of %s.", other.System, Magnitude(other.SpectralRadius))
	}
	return s
}

// MarginCells returns a header, and then the margins of each input under its name.
func MarginCells(m *lti.Margins, system *files.System) [][]string {
	cells := [][]string{{"", "disk", "gain may be", "phase", "delay"}}
	for i, in := range m.Inputs {
		gain, phase := "×"+Number(in.GainLow)+" to ×"+Number(in.GainHigh), fmt.Sprintf("%.3g°", in.Phase)
		if math.IsInf(in.GainHigh, 1) {
			gain = "×" + Number(in.GainLow) + " or more"
		}
		if math.IsInf(in.Phase, 1) {
			phase = "any"
		}
		cells = append(cells, []string{system.Inputs[i], fmt.Sprintf("%.3g", in.Disk), gain, phase, Duration(in.Delay, system.Dt)})
	}
	return cells
}

// Duration gives so many steps, in seconds if dt is known.
func Duration(steps, dt float64) string {
	switch {
	case math.IsInf(steps, 1):
		return "any"
	case dt > 0:
		return fmt.Sprintf("%.3g s", steps*dt)
	case steps == 1:
		return "1 step"
	}
	return fmt.Sprintf("%.3g steps", steps)
}
