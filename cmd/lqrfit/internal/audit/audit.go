// Package audit notices when a log plainly contradicts its plant.
//
// It compares accounts of how the states move from row to row. Some are
// innocent: the plant is roughly as stated, and the log may be lightly thinned.
// The others each suppose a fault. One of those is reported only if it does far
// better than every innocent account, which none can do for shuffled rows.
package audit

import (
	"slices"

	"github.com/lqrfit/lqrfit/internal/dense"
	"github.com/lqrfit/lqrfit/internal/valid"
	"github.com/lqrfit/lqrfit/lti"
)

const (
	minPairs = 19   // fewer can fit any account by chance
	maxRows  = 2000 // bounds time and memory, and is ample for a factor of ten
)

// Log holds the first rows of a log.
type Log struct {
	plant *lti.Plant
	rows  *dense.Matrix // of [x u]
}

// New returns an empty log.
func New(plant *lti.Plant) *Log {
	n, m := plant.Dims()
	return &Log{plant, dense.New(0, n+m)}
}

// Add appends a row, until there are enough.
func (l *Log) Add(x, u []float64) {
	if l.rows.Rows < maxRows && valid.Usable(x) && valid.Usable(u) {
		l.rows.AppendRow(slices.Concat(x, u))
	}
}

// Doubt returns a warning, or "" if the rows give no clear ground for one.
func (l *Log) Doubt(states, inputs []string) string {
	n, _ := l.plant.Dims()
	if l.rows.Rows <= minPairs || l.plant.Horizon() > 0 || tabulated(l.rows, n) {
		return ""
	}
	moves := newMoves(l.rows, n)
	if moves.now.Rows < minPairs {
		return ""
	}
	a, b := l.plant.At(0)
	return newTrial(moves, dense.From(a), dense.From(b)).verdict(states, inputs)
}
