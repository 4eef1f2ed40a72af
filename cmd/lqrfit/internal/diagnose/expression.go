package diagnose

import (
	"cmp"
	"math"
	"regexp"
	"slices"
	"strings"

	"github.com/lqrfit/lqrfit/cmd/lqrfit/internal/spelling"
)

// spell writes a name as an expression must.
func spell(name string) string {
	if spelling.IsColumnNumber(name) {
		return name
	}
	return spelling.Quote(name)
}

// option writes a flag as a shell takes it.
func option(name, value string) string {
	return "--" + name + " '" + strings.ReplaceAll(value, "'", `'\''`) + "'"
}

func signalFlag(name, expr string) string { return option("signal", name+" = "+expr) }

// inputFlags replace an input by one of another size, which its stated limits would not suit.
func (d Description) inputFlags(name, expr string) string {
	if limited, ok := d.Limited[name]; ok {
		return signalFlag(name, expr) + " " + option("limit", limited+" = :")
	}
	return signalFlag(name, expr)
}

// definition returns the expression that now gives a state or an input.
func (d Description) definition(name string) string {
	if expr, ok := d.Signals[name]; ok {
		return expr
	}
	return spell(cmp.Or(d.Columns[name], name))
}

// occurrence matches expr where it is not a part of a longer name.
func occurrence(expr string) *regexp.Regexp {
	return regexp.MustCompile(`(^|[^\pL\pN_])` + regexp.QuoteMeta(strings.ToValidUTF8(expr, "")) + `($|[^\pL\pN_])`)
}

func mentions(expr, part string) bool {
	return strings.Contains(expr, part) && occurrence(part).MatchString(expr)
}

func isRate(expr string) bool { return strings.HasPrefix(expr, "rate(") }

// isDifference reports whether expr is a rate that is spelled out with prev.
func isDifference(expr string) bool { return strings.Contains(expr, " - prev(") }

func isIntegral(expr string) bool {
	return strings.HasPrefix(expr, "integral(") || strings.HasPrefix(expr, "sum(")
}

func takesTimeStep(expr string) bool { return isRate(expr) || strings.HasPrefix(expr, "integral(") }

// call splits expr into a function and its arguments, if it is one call and no more.
func call(expr string) (function, arguments string, ok bool) {
	function, rest, _ := strings.Cut(expr, "(")
	depth := 1
	for i, r := range rest {
		switch r {
		case '(':
			depth++
		case ')':
			depth--
		}
		if depth == 0 {
			return function, rest[:i], i == len(rest)-1
		}
	}
	return "", "", false
}

// firstArgument returns the arguments up to the first comma outside brackets.
func firstArgument(arguments string) string {
	for i, r := range arguments {
		if r == ',' && strings.Count(arguments[:i], "(") == strings.Count(arguments[:i], ")") {
			return arguments[:i]
		}
	}
	return arguments
}

// computedBy returns the states whose signals are of a kind.
func (d Description) computedBy(kind func(expr string) bool) (states []int) {
	for j, name := range d.States {
		if kind(d.Signals[name]) {
			states = append(states, j)
		}
	}
	return states
}

// computedFrom reports whether the signal for one state reads another, by its
// definition or as a signal.
func (d Description) computedFrom(to, from int) bool {
	expr, name := d.Signals[d.States[to]], d.States[from]
	definition := d.definition(name)
	return to != from && (mentions(expr, definition) || mentions(expr, spell(name)) && !mentions(definition, spell(name)))
}

// substitute replaces one part of expr with another.
func substitute(expr, from, to string) string {
	pattern := occurrence(from)
	return pattern.ReplaceAllStringFunc(expr, func(match string) string {
		around := pattern.FindStringSubmatch(match)
		if around[1] == "(" && slices.Contains([]string{")", ","}, around[2]) {
			return around[1] + to + around[2]
		}
		return around[1] + "(" + to + ")" + around[2]
	})
}

// less writes expr less a constant.
func less(expr string, v float64) string {
	size := decimal(math.Abs(v))
	if math.Abs(v) == math.Pi {
		size = "pi"
	}
	switch {
	case v > 0:
		return expr + " - " + size
	case v < 0:
		return expr + " + " + size
	}
	return expr
}

// wrapped writes expr wrapped to half a turn either way.
func wrapped(expr string, turn float64) string {
	if turn == degrees {
		return "wrap((" + expr + ") * pi/180) * 180/pi"
	}
	return "wrap(" + expr + ")"
}
