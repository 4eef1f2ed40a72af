package report

import (
	"cmp"
	"math"
)

// barTable holds the error bars of one row of the gain.
type barTable struct {
	Input string
	Bars  []bar
}

// bar is the interval of one entry. Entries differ in their units, so each has its own
// scale, with zero in the middle. The places are percentages of the width.
type bar struct {
	State, Gain, Interval string
	Left, Width, Mark     float64
	// Open says that the interval leaves the sign open.
	Open bool
}

func newBar(state string, gain, low, high float64) bar {
	size := cmp.Or(max(math.Abs(gain), math.Abs(low), math.Abs(high)), 1)
	place := func(v float64) float64 { return math.Round(500+500*v/size) / 10 }
	return bar{
		State: state, Gain: Number(gain), Interval: Number(low) + " to " + Number(high),
		Left: place(low), Width: math.Round(10*(place(high)-place(low))) / 10, Mark: place(gain), Open: low < 0 && 0 < high,
	}
}

func (f *Fit) errorBars() *section {
	u, gain := f.Result.Uncertainty, f.Result.Policy.At(0).Gain()
	if u == nil {
		return nil
	}
	s := &section{Title: "Error bars"}
	s.note("Each bar is a 90%% interval for an entry of the expert's gain, from %d draws, and the dot is the policy's entry. "+
		"Each has its own scale, with zero at the line, so its length shows its relative error. An orange bar leaves the sign open.", u.Draws)
	s.note("The policy is expected to cost %s more than the expert's optimum, on average.", Percent(u.ExcessCost))
	for i, input := range f.System.Inputs {
		t := barTable{Input: input}
		for j, state := range f.System.States {
			t.Bars = append(t.Bars, newBar(state, gain.At(i, j), u.Low.At(i, j), u.High.At(i, j)))
		}
		s.Bars = append(s.Bars, t)
	}
	return s
}
