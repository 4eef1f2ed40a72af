package report

import (
	"fmt"
	"slices"
)

func (f *Fit) gain() *section {
	s, policy, columns := &section{Title: "Gain"}, f.Result.Policy, f.gainColumns()
	law := "u = Kx"
	if policy.At(0).Offset() != nil {
		law += " + offset"
	}
	s.note("The law is %s. Negate K for tools that use u = -Kx.", law)
	if last := policy.Horizon() - 1; last < 0 {
		s.Tables = matrix("", f.System.Inputs, columns, f.gainAt(0))
	} else {
		if last > 0 {
			s.note("There is a gain for each step from 0 to %d; --json has them all.", last)
		}
		for _, t := range slices.Compact([]int{0, last / 2, last}) {
			s.Tables = append(s.Tables, matrix(fmt.Sprint("K at step ", t), f.System.Inputs, columns, f.gainAt(t))...)
		}
	}
	if point := f.Result.OperatingPoint; point != nil {
		names, values := slices.Concat(f.System.States, f.System.Inputs), slices.Concat(point.State, point.Input)
		s.Tables = append(s.Tables, matrix("Where the loop settles", []string{""}, names, func(_, j int) float64 { return values[j] })...)
	}
	s.Wide = len(s.Tables) > 1
	return s
}

// gainColumns names the states, and then any offset.
func (f *Fit) gainColumns() []string {
	if f.Result.Policy.At(0).Offset() == nil {
		return f.System.States
	}
	return slices.Concat(f.System.States, []string{"offset"})
}

// gainAt returns the entries of a step's gain, by input and by place in gainColumns.
func (f *Fit) gainAt(step int) func(i, j int) float64 {
	law := f.Result.Policy.At(step)
	gain, offset := law.Gain(), law.Offset()
	return func(i, j int) float64 {
		if j == len(f.System.States) {
			return offset[i]
		}
		return gain.At(i, j)
	}
}

func (f *Fit) cost() *section {
	r, states, inputs := f.Result, f.System.States, f.System.Inputs
	if r.P == nil {
		return nil
	}
	s := &section{Title: "Recovered cost", Folded: len(states) > mostUnfolded}
	states, inputs = first(s, states, "states"), first(s, inputs, "inputs")
	s.Tables = slices.Concat(matrix("Q", states, states, r.Q.At), matrix("R", inputs, inputs, r.R.At))
	formula := "xᵀQx + uᵀRu"
	if r.S != nil {
		formula = "xᵀQx + 2xᵀSu + uᵀRu"
		s.Tables = append(s.Tables, matrix("S", states, inputs, r.S.At)...)
	}
	s.note("The gain is optimal for the cost %s, with a relative error of %.1g in the Riccati equation. "+
		"Many costs share one gain, so this need not be the expert's.", formula, r.Residual)
	if r.OperatingPoint != nil {
		s.note("Here x and u are the deviations from where the loop settles.")
	}
	if r.Terminal != nil {
		s.note("The cost of step 0 is shown; --json has every step's.")
		s.Tables = append(s.Tables, matrix("Cost of the final state", states, states, r.Terminal.At)...)
	}
	return s
}
