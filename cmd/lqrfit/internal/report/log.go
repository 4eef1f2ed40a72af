package report

import (
	"math"
	"math/rand/v2"

	"github.com/lqrfit/lqrfit/cmd/lqrfit/internal/excerpt"
	"github.com/lqrfit/lqrfit/lti"
)

// The numbers that are kept of a log: 16 MB for its outline, and 8 MB for its stretches.
const outlineBudget, stretchBudget = 2_000_000, 1_000_000

// Log keeps what the page needs of the rows that stream past, in memory that does not grow.
type Log struct {
	plant      *lti.Plant
	n, m       int
	timeColumn string

	// peaks outlines all the rows. stretches has consecutive ones of those that the fit uses.
	peaks     *excerpt.Peaks
	stretches *excerpt.Excerpt

	clock clock
	// used counts the rows of the fit, and run the unbroken runs of them.
	used, run int
	// nextStep is that of a row which would continue the run, or -1.
	nextStep int
	buffer   []float64
}

// The facts that follow a row's values where it is stored.
const (
	timeFact = iota
	numberFact
	usedBeforeFact
	runFact
	stepFact
	facts
)

// row is one of a log. Where the fit leaves it out, x and u are NaN and only spare has
// its inputs, so that they cannot displace the peaks of the others.
type row struct {
	x, u, spare []float64
	time        float64
	// number counts the rows before it, and usedBefore those of them that the fit uses.
	number, usedBefore int
	run, step          int
}

func (r row) used() bool { return !math.IsNaN(r.u[0]) }

// NewLog returns an empty one. The name of the time column is "" if there is none.
func NewLog(plant *lti.Plant, timeColumn string) *Log {
	n, m := plant.Dims()
	width := n + 2*m + facts
	return &Log{
		plant: plant, n: n, m: m, timeColumn: timeColumn, nextStep: -1, buffer: make([]float64, width),
		peaks: excerpt.NewPeaks(width, n+2*m, outlineBudget), stretches: excerpt.New(width, stretchBudget),
	}
}

// Add takes a demonstration. Follows says that no break in the log comes before it.
func (l *Log) Add(follows bool, step int, x, u []float64, time float64) {
	follows = follows && step == l.nextStep
	if !follows {
		l.run++
	}
	l.store(x, u, nil, step, time)
	l.stretches.Add(follows, l.buffer)
	l.used, l.nextStep = l.used+1, step+min(l.plant.Horizon(), 1)
}

// LeaveOut takes a row that the fit does not use. Its inputs may be nil, and its time NaN.
func (l *Log) LeaveOut(u []float64, time float64) {
	l.store(nil, nil, u, 0, time)
	l.nextStep = -1
}

func (l *Log) store(x, u, spare []float64, step int, time float64) {
	values, fact := l.buffer[:l.n+2*l.m], l.buffer[l.n+2*l.m:]
	for i := range values {
		values[i] = math.NaN()
	}
	copy(values, x)
	copy(values[l.n:], u)
	copy(values[l.n+l.m:], spare)
	fact[timeFact], fact[numberFact], fact[usedBeforeFact] = l.clock.read(time), float64(l.peaks.Seen()), float64(l.used)
	fact[runFact], fact[stepFact] = float64(l.run), float64(step)
	l.peaks.Add(l.buffer)
}

func (l *Log) row(stored []float64) row {
	n, m := l.n, l.m
	fact := stored[n+2*m:]
	return row{
		x: stored[:n], u: stored[n : n+m], spare: stored[n+m : n+2*m], time: l.clock.first + fact[timeFact],
		number: int(fact[numberFact]), usedBefore: int(fact[usedBeforeFact]), run: int(fact[runFact]), step: int(fact[stepFact]),
	}
}

// rows is a list that is made on demand, as a row takes more room than its numbers.
type rows struct {
	count int
	at    func(i int) row
}

func (l *Log) outline() rows {
	return rows{l.peaks.Len(), func(i int) row { return l.row(l.peaks.Row(i)) }}
}

func (l *Log) consecutive() rows {
	return rows{l.stretches.Len(), func(i int) row { return l.row(l.stretches.Row(i)) }}
}

// later returns the row that comes so many after the i-th in the log, if the list has it.
func (list rows) later(i, steps int) (r row, ok bool) {
	if i+steps >= list.count {
		return row{}, false
	}
	r = list.at(i + steps)
	return r, r.number == list.at(i).number+steps
}

// pairs returns up to limit demonstrations from all over the log, in each of which the
// input is the one that came so many steps after the state.
func (l *Log) pairs(delay, limit int) (pairs []row) {
	list := l.consecutive()
	var starts []int
	for i := range list.count {
		if answer, ok := list.later(i, delay); ok && answer.run == list.at(i).run {
			starts = append(starts, i)
		}
	}
	// Even spacing could fall in step with a periodic log.
	rng := rand.New(rand.NewPCG(0, 0))
	rng.Shuffle(len(starts), func(i, j int) { starts[i], starts[j] = starts[j], starts[i] })
	for _, i := range starts[:min(limit, len(starts))] {
		pair := list.at(i)
		pair.u = list.at(i + delay).u
		pairs = append(pairs, pair)
	}
	return pairs
}
