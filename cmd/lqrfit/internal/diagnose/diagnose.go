// Package diagnose notices when the columns of a log are not what its
// controller acted on, and words the flags that would mend that.
//
// Each diagnosis is a repair: wrapping an angle, subtracting a set point or a
// column, or leaving out rows. An angle is known by its values alone. Any other
// repair is tried on an excerpt of the log, and is reported only if a linear law
// then explains the inputs far better, and with another gain. The plant plays
// no part.
package diagnose

import (
	"context"

	"github.com/lqrfit/lqrfit/cmd/lqrfit/internal/excerpt"
)

const (
	// These bound the excerpt. More rows would cost time and show little more.
	maxRows    = 8000
	maxNumbers = 300_000

	// MaxOthers is the number of other columns that are worth offering.
	MaxOthers = 64
)

// Description says what the columns of a log are, and how it is being read.
type Description struct {
	// States and Inputs are named as a signal that replaced them would be.
	// Others are the titles of further columns, such as a time or a reference.
	States, Inputs, Others []string
	// Signals and Where are those in force.
	Signals map[string]string
	Where   string
	// Affine says that the law being fitted has an offset.
	Affine bool
}

// Log holds an excerpt of a log.
type Log struct {
	Description
	rows *excerpt.Excerpt
	runs int
}

// New returns an empty log.
func New(d Description) *Log {
	width := len(d.States) + len(d.Inputs) + len(d.Others)
	return &Log{Description: d, rows: excerpt.New(width, min(maxRows*width, maxNumbers))}
}

// Add appends a row, which follows the last directly or else starts a run. It
// calls others, for the few rows that it keeps, to get the other columns. NaN
// stands for a cell that holds no number.
func (l *Log) Add(follows bool, x, u []float64, others func() []float64) {
	if !follows || l.runs == 0 {
		l.runs++
	}
	if l.rows.Wants() {
		l.rows.Add(follows, x, u, others())
	} else {
		l.rows.Add(follows)
	}
}

// Warnings returns a message for each diagnosis, or none if ctx ends first.
func (l *Log) Warnings(ctx context.Context) []string {
	s := l.sample()
	if s == nil {
		return nil
	}
	a := newAdvice(l)
	s = s.wrapAngles(a)

	// A reference that steps would pass for a change of law, so columns come first.
	rows := span(0, s.len())
	mended, law, parts := s.subtractColumns(ctx, rows)
	kept := mended.findStretch(ctx, law)
	if kept == nil && law.poor() && s.others != nil {
		kept = mended.findHiddenStretch(ctx)
	}
	if kept != nil {
		a.keepStretches(s, kept)
	} else {
		kept, a.swinging = mended.findSwing(law, a.turns())
	}
	if kept != nil {
		rows = kept
		mended, law, parts = s.subtractColumns(ctx, rows)
	}
	a.subtract(s, parts)
	if !l.Affine {
		mended.findOffset(ctx, rows, law, a)
	}
	if ctx.Err() != nil {
		return nil
	}
	return a.messages()
}
