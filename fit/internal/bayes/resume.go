package bayes

import (
	"context"
	"math"

	"gonum.org/v1/gonum/floats"
)

// Bookmarks hold where the chains of a sample ended, so that a refit can go on from there.
// Nothing changes them once they are made.
type Bookmarks struct {
	chains []bookmark
	// refits counts those that led here. Each draws other random moves.
	refits uint64
}

type bookmark struct {
	// offset is from the mode, in the prior's variables. New rows move the whole
	// posterior, to first order, as they move the mode.
	offset []float64
	step   float64 // of the Hamiltonian moves
	spread float64 // that the data left the gain
}

// Bookmarks returns those of a sample that went on from earlier ones, which may be nil.
func (s Sample) Bookmarks(earlier *Bookmarks) *Bookmarks {
	b := &Bookmarks{refits: earlier.nextRefit()}
	for _, c := range s {
		b.chains = append(b.chains, c.end)
	}
	return b
}

func (b *Bookmarks) nextRefit() uint64 {
	if b == nil {
		return 0
	}
	return b.refits + 1
}

// bookmark returns that of the present point.
func (c *chain) bookmark() bookmark {
	return bookmark{offset: floats.SubTo(make([]float64, len(c.mode.X)), c.point.X, c.mode.X), spread: c.data.Spread()}
}

// resume moves to where chain i ended before, and reports whether that is a
// plausible draw for the present demonstrations too.
func (c *chain) resume(ctx context.Context, from *Bookmarks, i int) (end bookmark, ok bool) {
	p := c.point
	if from == nil || i >= len(from.chains) || len(from.chains[i].offset) != len(p.X) {
		return end, false
	}
	end = from.chains[i]
	// The energy would not show a draw that is too close to the mode.
	const widening = 1.3 // as from losing two rows in five
	if c.data.Spread() > widening*end.spread {
		return end, false
	}
	floats.AddTo(p.X, c.mode.X, end.offset)
	// A draw lies half a nat above the mode for each variable, give or take the root of
	// their sum. Twice the rows add as much again for each direction of the gain.
	const deviations = 4
	expected := float64(len(p.X)+c.mode.Evidence.Directions) / 2
	term := c.term()
	return end, p.Energy(ctx, term, nil, p.X) < p.EnergyAt(term, c.mode)+expected+deviations*math.Sqrt(expected)
}
