package model

import "github.com/lqrfit/lqrfit/lti"

// Demands are hard limits on how the closed loop behaves.
type Demands struct {
	// MinMargin is the least disk margin at each input, and MaxRadius the largest
	// spectral radius. Zero means none.
	MinMargin, MaxRadius float64
	// Others are further plants on which the loop must be stable.
	Others []*lti.Plant
}

// Any reports whether anything is demanded.
func (d Demands) Any() bool { return d.MinMargin > 0 || d.MaxRadius > 0 || len(d.Others) > 0 }
