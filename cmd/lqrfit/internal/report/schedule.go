package report

import "github.com/lqrfit/lqrfit/cmd/lqrfit/internal/chart"

// schedule draws the gain of a horizon against the step.
func (f *Fit) schedule() *section {
	policy, columns := f.Result.Policy, f.gainColumns()
	if policy.Horizon() == 0 {
		return nil
	}
	s := &section{Title: "Gain against step"}
	s.note("Each entry has its own panel, since their units differ.")
	entries := first(s, make([][]float64, len(f.System.Inputs)*len(columns)), "entries")
	for step := range policy.Horizon() {
		at := f.gainAt(step)
		for k := range entries {
			entries[k] = append(entries[k], at(k/len(columns), k%len(columns)))
		}
	}
	for k, values := range entries {
		line := chart.Series{Color: chart.Blue}
		for _, step := range outline(values) {
			line.Add(float64(step), values[step])
		}
		s.draw(chart.Chart{
			Title:  columns[k%len(columns)] + " → " + f.System.Inputs[k/len(columns)],
			X:      chart.Axis{Label: "step", Whole: true},
			Series: []chart.Series{line},
		})
	}
	return s
}
