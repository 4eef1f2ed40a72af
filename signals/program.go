package signals

import (
	"math"
	"slices"
)

// Verdict says what became of a row.
type Verdict int

const (
	// Kept is a selected row, whose outputs all exist.
	Kept Verdict = iota + 1
	// Rejected is a row on which the condition is false.
	Rejected
	// Incomplete is a row on which the condition or an output has no value, such
	// as the first of a run for rate.
	Incomplete
)

// Program is a description compiled for one log by [Compile]. It remembers
// earlier rows, so it is not safe for concurrent use.
type Program struct {
	width   int
	dt      float64
	columns []int
	unused  []string

	// markers are the nodes behind time and run, which come before the others.
	markers, nodes   []*node
	time, run, where result
	outputs          []result

	running           bool
	lastTime, lastRun float64
	kept, follows     bool
}

// node is a constant, a column, an operation on a and b, or a memory of a.
type node struct {
	value
	constant bool
	column   int
	op       operation
	memory   memory
	a, b     *node
}

func constant(x float64) *node { return &node{value: value{x, true}, constant: true} }

// result is a node that the description asks for. The zero result is none.
type result struct {
	*node
	name   string
	source *expression // nil for a column
}

func (r result) check() error {
	switch {
	case r.node == nil || finite(r.x):
		return nil
	case r.source == nil:
		return errorf("column %s has %g, which is not a finite number", r.name, r.x)
	}
	return r.source.errorAt(0, "the value is %g; look for a division by zero, on this row or one that it depends on", r.x)
}

// Columns returns the indices of the columns that [Program.Next] reads, in
// rising order. The others may hold anything.
func (p *Program) Columns() []int { return slices.Clone(p.columns) }

// Unused returns the signals on which nothing depends. One may be misspelt.
func (p *Program) Unused() []string { return slices.Clone(p.unused) }

// Next takes the log's next row, which has an entry for each column, and puts
// the outputs in dst if the row is [Kept]. It allocates only for an error.
//
// An error is an [*Error], for slices of the wrong length, a time or run that
// is not finite, a condition that is NaN, or a selected output that is not finite.
func (p *Program) Next(dst, row []float64) (Verdict, error) {
	if len(row) != p.width || len(dst) != len(p.outputs) {
		return 0, errorf("got %d columns and room for %d outputs, but compiled for %d and %d", len(row), len(dst), p.width, len(p.outputs))
	}
	evaluate(p.markers, row, 0)
	for _, marker := range [...]result{p.time, p.run} {
		if err := marker.check(); err != nil {
			p.Skip()
			return 0, err
		}
	}
	evaluate(p.nodes, row, p.advance())
	verdict, err := p.judge(dst)
	p.kept, p.follows = verdict == Kept, verdict == Kept && p.kept
	return verdict, err
}

// Follows reports whether the last row was kept, and came directly after
// another kept row of the same run.
func (p *Program) Follows() bool { return p.follows }

// Skip stands for a row that could not be read. A prev that lands on it has no
// value, nor has a rate on the next row, nor a sum or integral for the rest of
// the run.
func (p *Program) Skip() {
	dt := p.dt
	if p.time.node != nil {
		dt = 0 // the next row's step spans this one
	}
	evaluate(p.markers, nil, dt)
	evaluate(p.nodes, nil, dt)
	p.kept, p.follows = false, false
}

// Restart begins a new run, which remembers nothing of the rows so far.
func (p *Program) Restart() {
	for _, n := range p.nodes {
		if n.memory != nil {
			n.memory.reset()
		}
	}
	p.running, p.kept, p.follows = false, false, false
}

// advance starts a new run if the markers say so, and returns the time step.
func (p *Program) advance() (dt float64) {
	timed, labelled := p.time.node != nil, p.run.node != nil
	if p.running && (timed && p.time.x <= p.lastTime || labelled && p.run.x != p.lastRun) {
		p.Restart()
	}
	dt = p.dt
	if timed {
		if p.running {
			dt = p.time.x - p.lastTime
		}
		p.lastTime = p.time.x
	}
	if labelled {
		p.lastRun = p.run.x
	}
	p.running = true
	return dt
}

// evaluate computes the nodes on a row, which is nil if it could not be read.
func evaluate(nodes []*node, row []float64, dt float64) {
	for _, n := range nodes {
		switch {
		case n.op != nil:
			n.value = n.op(n.a.value, n.b.value)
		case n.memory != nil:
			n.value = n.memory.next(n.a.value, dt)
		case row != nil:
			n.value = value{row[n.column], true}
		default:
			n.value = value{}
		}
	}
}

func (p *Program) judge(dst []float64) (Verdict, error) {
	switch w := p.where; {
	case w.node == nil:
	case !w.exists:
		return Incomplete, nil
	case math.IsNaN(w.x):
		return 0, w.check()
	case w.x == 0:
		return Rejected, nil
	}
	if slices.ContainsFunc(p.outputs, func(r result) bool { return !r.exists }) {
		return Incomplete, nil
	}
	for i, r := range p.outputs {
		if err := r.check(); err != nil {
			return 0, err
		}
		dst[i] = r.x
	}
	return Kept, nil
}
