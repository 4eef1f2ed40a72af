package signals

import (
	"go/ast"
	"go/token"
	"maps"
	"math"
	"slices"
	"strconv"
	"strings"
)

// Compile prepares d for a log with these columns, of which those without a
// name are "". Each output names a signal, or else a column, by name or as $3.
// An error is an [*Error].
func Compile(d Description, columns, outputs []string) (*Program, error) {
	if !finite(d.Dt) || d.Dt < 0 {
		return nil, errorf("the time step dt is %g, but must be positive", d.Dt)
	}
	parsed, err := d.parse()
	if err != nil {
		return nil, err
	}
	c := &compiler{syntax: parsed, columns: columns, timed: d.Dt > 0 || d.TimeColumn != "", compiled: map[string]*node{}}
	p := &Program{width: len(columns), dt: d.Dt}
	if p.time, err = c.marker(d.TimeColumn); err != nil {
		return nil, err
	}
	if p.run, err = c.marker(d.RunColumn); err != nil {
		return nil, err
	}
	markers := len(c.nodes)
	p.outputs = make([]result, len(outputs))
	for i, name := range outputs {
		if p.outputs[i], err = c.result(name); err != nil {
			return nil, err
		}
	}
	if c.where != nil {
		p.where.source = c.where
		if p.where.node, err = c.compile(c.where, c.where.tree, 0); err != nil {
			return nil, err
		}
	}
	p.markers, p.nodes, p.columns = c.nodes[:markers], c.nodes[markers:], slices.Compact(slices.Sorted(slices.Values(c.read)))

	// The other signals are checked, but never computed.
	unused := slices.DeleteFunc(c.signals, func(e *expression) bool { return c.compiled[e.signal] != nil })
	for _, e := range unused {
		if _, err := c.signal(e); err != nil {
			return nil, err
		}
		p.unused = append(p.unused, e.signal)
	}
	return p, nil
}

// compiler turns expressions into nodes, each listed after its operands.
type compiler struct {
	syntax
	columns []string
	timed   bool

	nodes    []*node
	read     []int
	compiled map[string]*node
	// open holds the signals being compiled, outermost first.
	open  []string
	delay int
}

func (c *compiler) add(n *node) *node {
	c.nodes = append(c.nodes, n)
	return n
}

// marker compiles the time or the run, which must be known before any memory moves.
func (c *compiler) marker(name string) (result, error) {
	if name == "" {
		return result{}, nil
	}
	r, err := c.result(name)
	if err == nil && slices.ContainsFunc(c.nodes, func(n *node) bool { return n.memory != nil }) {
		err = r.source.errorAt(0, "a signal that marks the time or the run cannot use prev, sum, integral or rate")
	}
	return r, err
}

// result compiles a name given outside an expression, where signals come first.
func (c *compiler) result(name string) (r result, err error) {
	r = result{name: name, source: c.byName[name]}
	if r.source != nil {
		r.node, err = c.signal(r.source)
		return r, err
	}
	r.node, err = c.column(name, errorf)
	return r, err
}

func (c *compiler) signal(e *expression) (*node, error) {
	if n := c.compiled[e.signal]; n != nil {
		return n, nil
	}
	c.open = append(c.open, e.signal)
	n, err := c.compile(e, e.tree, 0)
	c.open, c.compiled[e.signal] = c.open[:len(c.open)-1], n
	return n, err
}

// column compiles a column's name or number, and words any fault with fail.
func (c *compiler) column(name string, fail func(string, ...any) *Error) (*node, error) {
	at := slices.Index(c.columns, name)
	number, numbered := columnNumber(name)
	numbered = numbered && at < 0
	switch {
	case numbered && (number < 1 || number > len(c.columns)):
		return nil, fail("there is no column %s: they run from $1 to $%d", name, len(c.columns))
	case numbered:
		at = number - 1
	case !slices.ContainsFunc(c.columns, func(title string) bool { return title != "" }):
		return nil, fail("there is no signal %s, and the columns have no names; call them $1 to $%d", spell(name), len(c.columns))
	case at < 0 || name == "":
		others := slices.DeleteFunc(slices.Sorted(maps.Keys(c.byName)), func(s string) bool { return s == name || slices.Contains(c.columns, s) })
		return nil, fail("there is no column or signal %s%s", spell(name), suggest(name, slices.Concat(c.columns, others)))
	case slices.Contains(c.columns[at+1:], name):
		return nil, fail("several columns are named %s; pick one by number, such as $%d", spell(name), at+1)
	}
	c.read = append(c.read, at)
	return c.add(&node{column: at}), nil
}

// reference compiles a name in an expression, where columns come first.
func (c *compiler) reference(e *expression, pos token.Pos, name string) (*node, error) {
	other := c.byName[name]
	if other == nil || other == e || slices.Contains(c.columns, name) {
		return c.column(name, func(format string, args ...any) *Error { return e.errorf(pos, format, args...) })
	}
	if at := slices.Index(c.open, name); at >= 0 {
		return nil, e.errorf(pos, "the signals form a cycle: %s → %s", strings.Join(c.open[at:], " → "), name)
	}
	return c.signal(other)
}

func (c *compiler) compile(e *expression, tree ast.Expr, depth int) (*node, error) {
	if depth > maxDepth {
		return nil, e.errorf(tree.Pos(), "the expression is nested deeper than the limit of %d", maxDepth)
	}
	if name, ok := e.name(tree); ok {
		return c.reference(e, tree.Pos(), name)
	}
	switch t := tree.(type) {
	case *ast.Ident:
		if t.Name == "pi" {
			return constant(math.Pi), nil
		}
		return c.reference(e, t.Pos(), e.written(t))
	case *ast.BasicLit:
		v, err := strconv.ParseFloat(t.Value, 64)
		if err != nil {
			return nil, e.errorf(t.Pos(), "%s is not a finite decimal number", t.Value)
		}
		return constant(v), nil
	case *ast.ParenExpr:
		return c.compile(e, t.X, depth+1)
	case *ast.UnaryExpr:
		if unary[t.Op] == nil {
			return nil, e.errorf(t.OpPos, "there is no operator %s", t.Op)
		}
		return c.apply(e, unary[t.Op], depth, t.X)
	case *ast.BinaryExpr:
		if binary[t.Op] == nil {
			return nil, e.errorf(t.OpPos, "there is no operator %s; there are + - * /, comparisons, && and ||", t.Op)
		}
		if left, ok := t.X.(*ast.BinaryExpr); ok && compares(t.Op) && compares(left.Op) {
			return nil, e.errorf(t.OpPos, "comparisons do not chain; write a < b && b < c")
		}
		return c.apply(e, binary[t.Op], depth, t.X, t.Y)
	case *ast.CallExpr:
		return c.call(e, t, depth)
	}
	return nil, e.errorf(tree.Pos(), "this is not arithmetic; a name with dots or brackets goes in double quotes")
}

func compares(op token.Token) bool { return op.Precedence() == token.EQL.Precedence() }

// apply compiles an operation on one or two operands, and folds constants.
func (c *compiler) apply(e *expression, op operation, depth int, operands ...ast.Expr) (*node, error) {
	nodes := [2]*node{1: constant(0)}
	for i, operand := range operands {
		var err error
		if nodes[i], err = c.compile(e, operand, depth+1); err != nil {
			return nil, err
		}
	}
	a, b := nodes[0], nodes[1]
	if a.constant && b.constant {
		return constant(op(a.value, b.value).x), nil
	}
	return c.add(&node{op: op, a: a, b: b}), nil
}
