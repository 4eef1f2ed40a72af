package report

import (
	"fmt"
	"slices"

	"github.com/lqrfit/lqrfit/cmd/lqrfit/internal/chart"
)

func (f *Fit) gain() *section {
	s, policy := &section{Title: "Gain"}, f.Result.Policy
	law := "u = Kx"
	if policy.At(0).Offset() != nil {
		law += " + offset"
	}
	s.note("The control law is %s. MATLAB and python-control use u = -Kx: negate K for them.", law)
	if last := policy.Horizon() - 1; last < 0 {
		s.Tables = append(s.Tables, f.gainAt("K", 0))
	} else {
		s.note("There is a gain for each step from 0 to %d; --json has them all.", last)
		for _, t := range slices.Compact([]int{0, last / 2, last}) {
			s.Tables = append(s.Tables, f.gainAt(fmt.Sprint("K at step ", t), t))
		}
	}
	if point := f.Result.OperatingPoint; point != nil {
		values := slices.Concat(point.State, point.Input)
		s.Tables = append(s.Tables, matrix("Where the loop settles", []string{""}, f.signals(), func(_, j int) float64 { return values[j] }))
	}
	return s
}

// signals names the states and then the inputs.
func (f *Fit) signals() []string { return slices.Concat(f.System.States, f.System.Inputs) }

func (f *Fit) gainAt(caption string, step int) table {
	law, columns := f.Result.Policy.At(step), f.System.States
	gain, offset := law.Gain(), law.Offset()
	if offset != nil {
		columns = slices.Concat(columns, []string{"offset"})
	}
	return matrix(caption, f.System.Inputs, columns, func(i, j int) float64 {
		if j == len(f.System.States) {
			return offset[i]
		}
		return gain.At(i, j)
	})
}

func (f *Fit) errorBars() *section {
	u := f.Result.Uncertainty
	if u == nil {
		return nil
	}
	s := &section{Title: "Error bars"}
	s.note("Each bar is a 90%% interval for an entry of the expert's gain, from %d draws. The policy is expected to "+
		"cost %.1f%% more than the expert's optimum, and more demonstrations can save at most that.", u.Draws, 100*u.ExcessCost)
	const maxBars = 10
	states := first(s, maxBars, f.System.States, "states")
	for i := range first(s, maxPanels, f.System.Inputs, "inputs") {
		s.draw(f.barsOf(i, states))
	}
	s.Tables = append(s.Tables, grid("90% intervals", f.System.Inputs, f.System.States, func(i, j int) string {
		return Number(u.Low.At(i, j)) + " to " + Number(u.High.At(i, j))
	}))
	return s
}

// barsOf draws one row of the gain, with its first state at the top.
func (f *Fit) barsOf(input int, states []string) chart.Chart {
	u, gain := f.Result.Uncertainty, f.Result.Policy.At(0).Gain()
	bars, entries := chart.Series{Color: chart.Sky}, chart.Series{Color: chart.Blue, Style: chart.Dots}
	var names []string
	for j, name := range slices.Backward(states) {
		y := float64(len(names))
		names = append(names, name)
		bars.Add(u.Low.At(input, j), y)
		bars.Add(u.High.At(input, j), y)
		bars.Break()
		entries.Add(gain.At(input, j), y)
	}
	return chart.Chart{
		Title:  f.System.Inputs[input],
		X:      chart.Axis{Label: "gain"},
		Y:      chart.Axis{Names: names},
		Series: []chart.Series{bars, entries},
	}
}

func (f *Fit) cost() *section {
	r, states, inputs := f.Result, f.System.States, f.System.Inputs
	if r.P == nil {
		return nil
	}
	s := &section{Title: "Recovered cost", Tables: []table{matrix("Q", states, states, r.Q.At), matrix("R", inputs, inputs, r.R.At)}}
	formula := "xᵀQx + uᵀRu"
	if r.S != nil {
		formula = "xᵀQx + 2xᵀSu + uᵀRu"
		s.Tables = append(s.Tables, matrix("S", states, inputs, r.S.At))
	}
	s.note("The gain is optimal for the cost %s, with a relative error of %.1g in the Riccati equation. "+
		"Many costs share one gain, so this need not be the expert's.", formula, r.Residual)
	if r.OperatingPoint != nil {
		s.note("Here x and u are the deviations from where the loop settles.")
	}
	if r.Terminal != nil {
		s.note("The cost of step 0 is shown; --json has every step's.")
		s.Tables = append(s.Tables, matrix("Cost of the final state", states, states, r.Terminal.At))
	}
	return s
}
