package signals

import (
	"go/ast"
	"maps"
	"math"
	"slices"
	"strings"
)

// forms shows how each function is called.
var forms = map[string]string{
	"abs": "abs(a)", "sin": "sin(a)", "cos": "cos(a)", "wrap": "wrap(a)",
	"prev": "prev(a, k)", "sum": "sum(a)", "integral": "integral(a)", "rate": "rate(a, τ)",
}

func (c *compiler) call(e *expression, call *ast.CallExpr, depth int) (*node, error) {
	id, ok := call.Fun.(*ast.Ident)
	if !ok {
		return nil, e.errorf(call.Lparen, "expected an operator, such as *")
	}
	name := e.written(id)
	switch {
	case forms[name] == "":
		return nil, e.errorf(id.Pos(), "there is no function %s%s", name, suggest(name, slices.Sorted(maps.Keys(forms))))
	case name == "rate" && len(call.Args) == 1:
		return nil, e.errorf(call.Rparen, "give the filter's time constant τ, as in rate(a, 0.02), or 0 for a plain difference")
	case len(call.Args) != 1+strings.Count(forms[name], ",") || call.Ellipsis.IsValid():
		return nil, e.errorf(id.Pos(), "%s is written %s", name, forms[name])
	case (name == "rate" || name == "integral") && !c.timed:
		return nil, e.errorf(id.Pos(), "%s needs the time step: give dt, or name a time column", name)
	case functions[name] != nil:
		return c.apply(e, functions[name], depth, call.Args[0])
	}
	a, err := c.compile(e, call.Args[0], depth+1)
	if err != nil {
		return nil, err
	}
	m, err := c.memory(e, name, call.Args, depth)
	if err != nil {
		return nil, err
	}
	return c.add(&node{memory: m, a: a}), nil
}

// memory returns the state of a function that looks back.
func (c *compiler) memory(e *expression, name string, args []ast.Expr, depth int) (memory, error) {
	if name == "sum" || name == "integral" {
		return &total{timed: name == "integral"}, nil
	}
	setting, err := c.compile(e, args[1], depth+1)
	if err != nil {
		return nil, err
	}
	x, pos := setting.x, args[1].Pos()
	usable := setting.constant && finite(x) && x >= 0
	switch {
	case name == "rate" && !usable:
		return nil, e.errorf(pos, "the time constant must be a fixed number, 0 or more")
	case name == "rate":
		return &filter{tau: x}, nil
	case !usable || x != math.Floor(x):
		return nil, e.errorf(pos, "the number of rows must be a fixed whole number, 0 or more")
	case x > float64(maxDelay-c.delay):
		return nil, e.errorf(pos, "prev looks back further than the limit of %d rows, over all its uses", maxDelay)
	}
	c.delay += int(x)
	return &delay{ring: make([]value, int(x)+1)}, nil
}
