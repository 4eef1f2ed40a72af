package model

import (
	"slices"

	"github.com/lqrfit/lqrfit/lti"
)

// Demands are hard limits on how the closed loop behaves.
type Demands struct {
	// MinMargin is the least disk margin at each input, and MaxRadius the largest
	// spectral radius. Zero means none.
	MinMargin, MaxRadius float64
	// Others are further plants on which the loop must be stable.
	Others []*lti.Plant
}

// Singly returns each kind of demand on its own, or nil if there are fewer than two kinds.
func (d Demands) Singly() []Demands {
	kinds := slices.DeleteFunc([]Demands{{MinMargin: d.MinMargin}, {MaxRadius: d.MaxRadius}, {Others: d.Others}}, func(d Demands) bool { return !d.Any() })
	if len(kinds) < 2 {
		return nil
	}
	return kinds
}

// Any reports whether anything is demanded.
func (d Demands) Any() bool { return d.MinMargin > 0 || d.MaxRadius > 0 || len(d.Others) > 0 }
