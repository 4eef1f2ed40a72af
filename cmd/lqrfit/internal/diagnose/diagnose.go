// Package diagnose notices when the columns of a log are not what its
// controller acted on, and words the flags that would mend that.
//
// Each diagnosis is a repair: wrapping an angle, subtracting a set point or a
// column, or leaving out rows. An angle is known by its values alone. Any other
// repair is tried on an excerpt of the log, and is reported only if a linear law
// then explains the inputs far better, and with another gain. Once the columns
// stand, it looks for habits of the controller, which must explain nearly all
// that is left. Of the plant it needs only B, and that for one habit.
package diagnose

import (
	"context"
	"slices"

	"gonum.org/v1/gonum/mat"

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
	// Columns has the column behind each state or input that cannot be named after it, such as $4.
	// ByPosition says that the table was read by the order of its columns.
	Columns    map[string]string
	ByPosition bool
	// Limited has, for each input whose limits were stated, the name that they go by.
	Limited map[string]string
	// Signals and Where are those in force.
	Signals map[string]string
	Where   string
	// Affine says that the law being fitted has an offset.
	Affine bool
	// TimeColumn gives rates and integrals their time step, unless it is "".
	TimeColumn string
	// B and Dt are the plant's. Dt is 0 if it is not known.
	B  mat.Matrix
	Dt float64
}

// Expert is what the fit has found of the expert.
type Expert struct {
	// Delay is in rows.
	Delay int
	// SensorNoise says that it was found, and not stated.
	SensorNoise bool
}

// Log holds an excerpt of a log.
type Log struct {
	Description
	rows *excerpt.Excerpt
	runs int
}

// New returns an empty log.
func New(d Description) *Log {
	width := len(d.States) + len(d.Inputs) + len(d.Others) + 1 // and the run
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
		l.rows.Add(follows, x, u, others(), []float64{float64(l.runs)})
	} else {
		l.rows.Add(follows)
	}
}

// Warnings returns a message for each diagnosis, or none if ctx ends first.
func (l *Log) Warnings(ctx context.Context, e Expert) []string {
	s := l.sample()
	if s == nil {
		return nil
	}
	a := newAdvice(l)
	s = s.wrapAngles(a)
	var messages []string
	if s.onlyLate(ctx, e.Delay, l.Affine) {
		messages = a.messages()
	} else {
		messages = s.search(ctx, a, e)
	}
	if ctx.Err() != nil {
		return nil
	}
	if doubt := s.doubtStep(l.Description); doubt != "" {
		messages = append(messages, doubt)
	}
	return l.withColumnFlags(messages)
}

// search tries the repairs and then the habits, and at last doubts what neither explains.
func (s *sample) search(ctx context.Context, a *advice, e Expert) []string {
	// A reference that steps would pass for a change of law, so columns come first.
	rows := span(0, s.len())
	mended, law, parts := s.subtractColumns(ctx, rows)
	// What is carried over from another run would pass for any of the faults below.
	if doubt := mended.doubtRuns(ctx, law, a); doubt != "" {
		return append(a.messages(), doubt)
	}
	habits, undone := mended.findHabits(ctx, law, a)
	if parts != nil {
		// A column that counts only in part does some good when it is subtracted whole.
		plain := s.fit(ctx, rows, true, nil)
		rivals, exact := s.findHabits(ctx, plain, a)
		if rivals != nil && exact.exactBeside(undone) && exact.exactBeside(mended.with(mended.slack()...).fit(ctx, rows, true, nil)) {
			mended, law, parts, habits, undone = s, plain, nil, rivals, exact
		}
	}
	if slices.ContainsFunc(undone, line.fails) {
		if upright := s.wrapUpright(a); upright != nil {
			return upright.search(ctx, a, e)
		}
	}
	kept := s.findIdle(ctx)
	if kept != nil {
		a.keepStretches(s, kept)
	} else if undone.poor() {
		kept = mended.findLawfulRows(ctx, law, a)
	}
	if kept != nil {
		rows, habits = kept, nil
		mended, law, parts = s.subtractColumns(ctx, rows)
	}
	a.subtract(s, parts)
	if !a.Affine {
		mended.findOffset(ctx, rows, law, a)
	}
	// The flags of a habit build on the description in force, so they wait until that stands.
	if messages := a.messages(); messages != nil {
		return messages
	}
	if habits != nil {
		return habits
	}
	if doubt := s.doubtIntegral(ctx, e.Delay, a); doubt != "" {
		return []string{doubt}
	}
	if doubt := s.doubtSensors(ctx, e, a); doubt != "" {
		return []string{doubt}
	}
	return nil
}

// findLawfulRows advises leaving out the rows that follow another law than the
// rest, and returns the rest. It returns nil if there are none to leave out.
func (s *sample) findLawfulRows(ctx context.Context, whole law, a *advice) (kept []int) {
	// Until a hidden reference is subtracted, each of its levels looks like a stretch.
	if whole.poor() && s.others != nil {
		kept = s.findHiddenStretch(ctx)
	}
	if kept == nil {
		kept = s.findStretch(ctx, whole)
	}
	if w := s.findSwing(ctx, whole, a.turns()); w != nil && (kept == nil || !a.canPlace(s) || w.rivals(ctx, s, kept)) {
		a.swing = w
		return w.kept
	}
	if kept != nil {
		a.keepStretches(s, kept)
	}
	return kept
}
