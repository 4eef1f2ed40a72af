package report

import (
	"fmt"
	"slices"
)

// verdict opens the page.
type verdict struct {
	Headline, Detail string
	Unstable         bool
	Warnings         []string
	Comparison       table
}

func (f *Fit) verdict() verdict {
	r := f.Result
	v := verdict{
		Detail:     fmt.Sprintf("Method: %s. Demonstrations: %d. Backend: %s. Stopped: %s.", f.Method, f.Rows, r.Backend, r.Stop),
		Comparison: f.comparison(),
	}
	switch horizon, certified := f.System.Plant.Horizon(), r.P != nil; {
	case horizon > 0 && certified:
		v.Headline = fmt.Sprintf("This policy is optimal over its %d steps for the cost below.", horizon)
	case horizon > 0:
		v.Headline = fmt.Sprintf("This policy is a plain regression over %d steps, with no proof that it is optimal.", horizon)
	case certified:
		v.Headline = "This policy is stable, and optimal for the cost below."
	case r.Stable:
		v.Headline = "This policy is stable, but a plain regression has no proof that it is optimal."
	default:
		v.Headline, v.Unstable = "This policy is unstable: do not deploy it.", true
	}
	for _, w := range r.Warnings {
		v.Warnings = append(v.Warnings, w.Message)
	}
	return v
}

func (f *Fit) comparison() table {
	t := table{Header: []string{"closed loop", "spectral radius", "objective"}}
	for _, c := range slices.Backward(f.contenders()) {
		loop := "unstable"
		if f.System.Plant.Horizon() > 0 {
			loop = "finite"
		} else if c.Stable {
			loop = "stable"
		}
		t.Rows = append(t.Rows, []string{c.name, loop, Magnitude(c.SpectralRadius), Number(c.Objective)})
	}
	return t
}
