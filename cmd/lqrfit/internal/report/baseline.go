package report

import (
	"fmt"
	"slices"
)

// baseline compares the result with the plain fit, and says what that is.
func (f *Fit) baseline() *section {
	s := &section{Title: "Beside plain regression"}
	ridge := "no ridge"
	if f.Ridge > 0 {
		ridge = fmt.Sprintf("a ridge of %g", f.Ridge)
	}
	if f.Result == f.Plain {
		s.Title = "The regression"
	}
	s.note("“plain” regresses the inputs on the states, with no regard to stability. It has this fit's rows, loss, bounds and model of the expert, and %s.", ridge)
	s.note("Unless --ridge is given, it has none beside bayes and a small one otherwise, so it can differ between two reports of one log.")
	if f.Result != f.Plain {
		s.note("A fit that follows the expert's noise is closer to the log, but no better.")
	}
	all := f.contenders()
	slices.Reverse(all)
	t := table{Caption: "The loop and the objective", Header: []string{"closed loop", "spectral radius", "objective"}}
	var names []string
	for _, c := range all {
		loop := "unstable"
		if f.System.Plant.Horizon() > 0 {
			loop = "finite"
		} else if c.Stable {
			loop = "stable"
		}
		names, t.Rows = append(names, c.name), append(t.Rows, []string{c.name, loop, Magnitude(c.SpectralRadius), Number(c.Objective)})
	}
	s.Tables = append([]table{t}, matrix("RMS error", names, f.System.Inputs, func(i, j int) float64 { return all[i].RMSError[j] })...)
	return s
}
