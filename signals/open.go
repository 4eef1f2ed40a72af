package signals

import (
	"go/ast"
	"maps"
	"slices"
	"strconv"
	"strings"
)

// OpenRates returns the calls of rate that have no time constant, each once and as
// it is written, such as "rate(angle)". [Compile] refuses those. An error is an [*Error].
func (d Description) OpenRates() (calls []string, err error) {
	parsed, err := d.parse()
	if err != nil {
		return nil, err
	}
	for _, e := range append(parsed.signals, parsed.where) {
		for _, call := range e.openRates() {
			if text := e.call(call); !slices.ContainsFunc(calls, func(seen string) bool { return unspaced(seen) == unspaced(text) }) {
				calls = append(calls, text)
			}
		}
	}
	return calls, nil
}

// WithTimeConstants returns a copy of d in which each open rate has the time
// constant listed under its call, if there is one. Spaces in a call do not count.
// An error is an [*Error].
func (d Description) WithTimeConstants(constants map[string]float64) (Description, error) {
	parsed, err := d.parse()
	if err != nil {
		return d, err
	}
	byCall := map[string]float64{}
	for _, call := range slices.Sorted(maps.Keys(constants)) {
		byCall[unspaced(call)] = constants[call]
	}
	d.Signals = slices.Clone(d.Signals)
	for i, e := range parsed.signals {
		d.Signals[i].Expr = e.withTimeConstants(byCall)
	}
	if parsed.where != nil {
		d.Where = parsed.where.withTimeConstants(byCall)
	}
	return d, nil
}

func unspaced(call string) string { return strings.Join(strings.Fields(call), "") }

// openRates returns those of e, which may be nil.
func (e *expression) openRates() (calls []*ast.CallExpr) {
	if e == nil {
		return nil
	}
	for n := range ast.Preorder(e.tree) {
		if call, ok := n.(*ast.CallExpr); ok && len(call.Args) == 1 {
			if name, _ := e.name(call.Fun); name == "rate" {
				calls = append(calls, call)
			}
		}
	}
	return calls
}

func (e *expression) call(call *ast.CallExpr) string {
	return e.text[e.offset(call.Pos()) : e.offset(call.Rparen)+1]
}

func (e *expression) withTimeConstants(constants map[string]float64) string {
	// From the right, so that the earlier places stay where they are.
	calls, text := e.openRates(), e.text
	slices.SortFunc(calls, func(a, b *ast.CallExpr) int { return int(b.Rparen - a.Rparen) })
	for _, call := range calls {
		if tau, ok := constants[unspaced(e.call(call))]; ok {
			at := e.offset(call.Args[0].End()-1) + 1
			text = text[:at] + ", " + strconv.FormatFloat(tau, 'g', -1, 64) + text[at:]
		}
	}
	return text
}
