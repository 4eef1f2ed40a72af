// Package signals computes named expressions over the columns of a log, and
// selects its rows, one row at a time.
//
// An expression is written as in Go, from
//
//	numbers, pi, + - * /, comparisons, && || !, abs(a), sin(a), cos(a)
//	wrap(a)      the angle in (-π, π]
//	prev(a, k)   the value k rows earlier
//	sum(a)       the running sum, this row included
//	integral(a)  the running sum of a times the time step
//	rate(a, τ)   d[k] = (τ d[k-1] + a[k] - a[k-1]) / (τ + dt), from d[0] = 0
//
// A call rate(a) leaves τ open, for [Description.WithTimeConstants] to fill in.
//
// A name in an expression is a column if there is one, and else a signal. $3 is
// the third column, unless one has that very name. A name that is not a Go
// identifier goes in double quotes or backquotes. True is 1, false is 0, and any
// number but 0 counts as true.
//
// An expression may have 4,096 bytes and be nested 200 deep. A description may
// have 2,000 signals, and its calls of prev may hold a million rows in all.
package signals

import (
	"go/ast"
	"slices"
)

const (
	maxBytes   = 4096
	maxDepth   = 200
	maxSignals = 2000
	maxDelay   = 1_000_000
)

// Signal is a computed column.
type Signal struct {
	Name, Expr string
}

// Description says how to read a log. It may gain fields, so name those you set.
type Description struct {
	// Signals may refer to each other in any order, but not in a cycle. They
	// are computed on every row, before Where selects.
	Signals []Signal
	// Where is the condition for keeping a row. Empty keeps all.
	Where string
	// TimeColumn names the signal or column that gives each row's time step. A
	// row at which it fails to advance starts a new run.
	TimeColumn string
	// RunColumn names a signal or column whose every change starts a new run.
	RunColumn string
	// Dt is the time step, or 0 if it is unknown. With a TimeColumn it serves
	// only for the first row of a run, in an integral.
	Dt float64
}

// Needs returns the names that a log must have among its columns for d to give
// these outputs, which helps to find its header. An error is an [*Error].
func (d Description) Needs(outputs []string) ([]string, error) {
	parsed, err := d.parse()
	if err != nil {
		return nil, err
	}
	var names []string
	seen := map[string]bool{"": true}
	need := func(name, within string) {
		if !seen[name] && (parsed.byName[name] == nil || name == within) {
			names, seen[name] = append(names, name), true
		}
	}
	for _, name := range slices.Concat(outputs, []string{d.TimeColumn, d.RunColumn}) {
		if _, numbered := columnNumber(name); !numbered {
			need(name, "")
		}
	}
	for _, e := range append(parsed.signals, parsed.where) {
		if e != nil {
			e.eachName(e.tree, func(name string) { need(name, e.signal) })
		}
	}
	return names, nil
}

// syntax holds the parsed expressions of a description.
type syntax struct {
	signals []*expression
	byName  map[string]*expression
	where   *expression // nil if there is none
}

func (d Description) parse() (s syntax, err error) {
	if len(d.Signals) > maxSignals {
		return s, errorf("there are more signals than the limit of %d", maxSignals)
	}
	s.byName = map[string]*expression{}
	for _, signal := range d.Signals {
		if _, numbered := columnNumber(signal.Name); numbered || signal.Name == "" || signal.Name == "pi" {
			return s, errorf("a signal cannot be named %q", signal.Name)
		}
		if s.byName[signal.Name] != nil {
			return s, errorf("the signal %s is defined twice", signal.Name)
		}
		e, err := parse(signal.Name, signal.Expr)
		if err != nil {
			return s, err
		}
		s.signals, s.byName[signal.Name] = append(s.signals, e), e
	}
	if d.Where != "" {
		s.where, err = parse("", d.Where)
	}
	return s, err
}

// eachName visits the names of columns and signals under tree.
func (e *expression) eachName(tree ast.Node, visit func(string)) {
	ast.Inspect(tree, func(n ast.Node) bool {
		if call, ok := n.(*ast.CallExpr); ok {
			for _, arg := range call.Args {
				e.eachName(arg, visit)
			}
			return false
		}
		if name, ok := e.name(n); ok {
			visit(name)
		}
		return true
	})
}
