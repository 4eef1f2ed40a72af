package audit

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"sync"

	"github.com/lqrfit/lqrfit/internal/dense"
)

// The scalings that an account may apply to A - I and to B.
var (
	// A sound model may be this far off. Friction, filters and lag all make a
	// plant answer less than its model, so there is more room below.
	rough = interval{0.2, 3}
	// These reach to a slip in units, such as milliseconds for seconds.
	shrunk, grown = interval{0, rough.high / 10}, interval{10 * rough.low, 1e4}
	// This covers the gaps between the strides.
	nearby = interval{0.5, 1.5}
)

const (
	// A fault must halve what an innocent account leaves unexplained.
	clearly = 2
	// A regression has many more ways to fit, so it needs a wider margin.
	decisively = 20
	// A smooth log of this many rows holds only a few separate moves.
	shortLog = 100
	// These two keep the audit of the largest plant to seconds.
	maxRegressed, maxSingledOut = 200, 16
)

// trial weighs faults against the innocent accounts of a log.
type trial struct {
	*moves
	drift, push *dense.Matrix // A - I and B
	gain        *dense.Matrix // the expert's, or nil if no regression can be had
	stated      prediction
	innocent    []account        // the first is the plant as stated
	sparse      func() []account // of a heavily thinned log; costly, and seldom needed
	free        []float64        // what a regression leaves, or nil if none can be trusted
	fragile     []bool           // whether a rough A may mispredict each state entirely
	smooth      []bool           // whether each state stays close to its last value
}

// fault is an account that calls for a warning.
type fault struct {
	account
	message string
}

func newTrial(m *moves, a, b *dense.Matrix) *trial {
	t := &trial{moves: m, drift: a.Clone().AddDiagonal(-1), push: b}
	t.stated = m.predict(t.drift, b)
	t.innocent = []account{t.stated.scaled(rough, rough)}
	spread := variances(m.states)
	t.fragile = m.cancelling(t.drift)
	for i, v := range variances(m.change) {
		t.smooth = append(t.smooth, v < spread[i]/2) // shuffled rows give twice the spread
	}
	const rowsPerUnknown = 3
	if m.now.Cols <= maxRegressed && m.now.Rows >= rowsPerUnknown*(m.now.Cols+1) {
		// Behind a sensor that mostly stands still, a regression learns only its filter.
		if !m.coarse() {
			t.free = m.regressed()
		}
		t.gain = regress(m.states, m.inputs)
		// Noise in the record of an input, which never reached the plant, is no fault.
		t.innocent = append(t.innocent, m.predict(t.drift.Clone().AddMul(1, b, t.gain), b).scaled(nearby, interval{}))
	}
	t.innocent = append(t.innocent, t.thinned(lightStrides)...)
	t.sparse = sync.OnceValue(func() []account { return t.thinned(heavyStrides) })
	return t
}

// faults returns the accounts of the usual slips.
func (t *trial) faults(inputs []string) []fault {
	const better = "consecutive rows fit A and B far better with "
	faults := []fault{{t.stated.scaled(rough, rough.times(-1)), better + "the inputs negated: the log, or B, may have the wrong sign"}}
	if len(inputs) > 1 && len(inputs) <= maxSingledOut && t.now.Cols <= maxRegressed {
		for j, name := range inputs {
			signs := dense.Filled(len(inputs), 1)
			signs[j] = -1
			faults = append(faults, fault{
				t.predict(t.drift, t.push.Clone().ScaleBy(nil, signs)).scaled(rough, rough),
				fmt.Sprintf(better+"the input %s negated: it may have the wrong sign", name),
			})
		}
	}
	const (
		units      = ": check the units of the inputs and of B, and the order of the columns"
		step       = `: check "dt" and its units, and the order of the columns`
		contradict = "consecutive rows contradict A and B: "
	)
	faults = append(faults,
		fault{t.stated.scaled(rough, shrunk), contradict + "the inputs do far less than predicted, so B may be too large" + units},
		fault{t.stated.scaled(rough, grown), contradict + "the inputs do far more than predicted, so B may be too small" + units},
		fault{t.stated.scaled(shrunk, shrunk), contradict + "the states move far less than predicted, so the time step may be too long" + step},
	)
	if !t.nearIdentity() {
		// The step is unknown, and B may have been sampled though A was not.
		continuous := t.predict(t.drift.Clone().AddDiagonal(1), t.push).scaled(shrunk, interval{0, rough.high})
		faults = append(faults, fault{continuous, contradict + `they may be continuous-time: if so, give them as "Ac" and "Bc", with "dt"`})
	}
	return faults
}

// nearIdentity reports whether the diagonal of A is that of a sampled plant.
func (t *trial) nearIdentity() bool {
	for i := range t.drift.Rows {
		if math.Abs(t.drift.At(i, i)) > 0.5 { // so nearer to 0 than to 1, or far from both
			return false
		}
	}
	return true
}

// verdict returns the message of the likeliest fault that stands, or "".
func (t *trial) verdict(states, inputs []string) string {
	var standing []fault
	if f := slices.MinFunc(t.faults(inputs), byMisfit); t.proven(f.account) {
		standing = append(standing, f)
	}
	if f, ok := t.outpaced(); ok {
		standing = append(standing, f)
	}
	if f, ok := t.swapped(states); ok {
		standing = append(standing, f)
	}
	if len(standing) > 0 {
		return slices.MinFunc(standing, byMisfit).message
	}
	// In a short log, a regression can learn a passing disturbance.
	if t.now.Rows < shortLog || slices.ContainsFunc(t.innocent, t.tenable) || slices.ContainsFunc(t.sparse(), t.tenable) {
		return ""
	}
	return contradiction(states[t.contradicted(t.innocent[0])])
}

func byMisfit(f, g fault) int { return cmp.Compare(misfit(f.best), misfit(g.best)) }

// contradiction returns the message for a fault that shows in a state but has no name.
func contradiction(state string) string {
	return fmt.Sprintf("consecutive rows contradict A and B in the state %s: check the sample time, the units, the order of the columns, "+
		`and whether the matrices are continuous-time ("Ac" and "Bc")`, state)
}

// proven reports whether a fault's account is needed, however the log was thinned.
func (t *trial) proven(a account) bool { return t.needed(a) && t.beatsAll(a, t.sparse()) }

// needed reports whether an account beats all the innocent ones, and is itself tenable.
func (t *trial) needed(a account) bool {
	// Over long spans, feedback against a disturbance can pass for a fault.
	return misfit(a.single) < misfit(t.innocent[0].single) && t.tenable(a) && t.beatsAll(a, t.innocent)
}

func (t *trial) beatsAll(a account, rivals []account) bool {
	return !slices.ContainsFunc(rivals, func(rival account) bool { return !t.beats(a, rival) })
}

// beats reports whether a is clearly better than its rival in a state that
// is in time order, and clearly worse in none.
func (t *trial) beats(a, rival account) (better bool) {
	const minor = 0.1 // a filter's lag can leave this much of a sound state's motion
	for i, left := range a.best {
		if left > max(clearly*rival.best[i], minor) {
			return false
		}
		better = better || clearly*t.caution()*left < rival.best[i] && t.ordered(i, left) && !t.fragile[i]
	}
	return better
}

// caution widens a margin for a short log, in which chance can meet it.
func (t *trial) caution() float64 {
	return 1 + shortLog/float64(t.now.Rows)
}

// ordered reports whether state i is too predictable to come from shuffled rows,
// in which the best account leaves half of each change unexplained.
func (t *trial) ordered(i int, left float64) bool { return t.smooth[i] || left < 0.25 }

func (t *trial) tenable(a account) bool { return t.contradicted(a) < 0 }

// contradicted returns a state whose motion the regression explains and a
// mostly does not, or else -1.
func (t *trial) contradicted(a account) int {
	for i, left := range t.free {
		if !t.fragile[i] && a.best[i] > t.caution()*max(decisively*left, 0.5) {
			return i
		}
	}
	return -1
}
