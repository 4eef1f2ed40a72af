package diagnose

import (
	"fmt"
	"math"
	"slices"
	"strings"
)

// advice gathers the repairs. All those of one signal go into one message,
// since a signal can be defined only once.
type advice struct {
	*Log
	states, inputs []repair

	offset bool
	// stretch is the message about rows that follow another law.
	stretch string
	swing   *swing
}

// repair subtracts columns and a level from a signal, and wraps it if turn is not zero.
type repair struct {
	findings    []string
	columns     []string
	level, turn float64
	// A rate of the signal changes only by rateColumns, and by wrapping an angle that is jumping.
	rateColumns []string
	jumping     bool
}

func newAdvice(l *Log) *advice {
	return &advice{Log: l, states: make([]repair, len(l.States)), inputs: make([]repair, len(l.Inputs))}
}

func (r *repair) find(format string, args ...any) {
	r.findings = append(r.findings, fmt.Sprintf(format, args...))
}

func (a *advice) wrap(state int, turn, rest float64, jumping bool, sign string) {
	r := &a.states[state]
	r.turn, r.level, r.jumping = turn, rest, jumping
	r.find("looks like an angle that %s", sign)
}

func (a *advice) shift(state int, level float64) {
	r := &a.states[state]
	r.find("stays near %.4g, and the inputs are explained better about that set point than about zero", r.level+level)
	r.level += level
	if r.turn == 0 && math.Abs(math.Remainder(r.level-math.Pi, radians)) < 1e-9 {
		r.turn, r.level = radians, math.Pi
	}
}

func (a *advice) subtract(s *sample, parts []part) {
	for _, p := range parts {
		var r *repair
		if j := p.terms[0].target; j < len(a.states) {
			r = &a.states[j]
			r.find("seems to follow the reference %s: the inputs are explained better by the difference", spell(p.name))
		} else {
			r = &a.inputs[slices.Index(a.Inputs, s.inputs[j-len(a.states)].name)]
			r.find("seems to include %s, as a feedforward or friction term: the rest is explained better by the states", spell(p.name))
		}
		r.columns = append(r.columns, p.name)
		if !p.sparesRates {
			r.rateColumns = append(r.rateColumns, p.name)
		}
	}
}

// turns returns a whole turn for each state that is known to be an angle, and else zero.
func (a *advice) turns() []float64 {
	turns := make([]float64, len(a.states))
	for j, r := range a.states {
		turns[j] = r.turn
		if expr := a.Signals[a.States[j]]; r.turn == 0 && strings.HasPrefix(expr, "wrap(") {
			turns[j] = radians
			if strings.HasSuffix(expr, "180/pi") {
				turns[j] = degrees
			}
		}
	}
	return turns
}

// canPlace reports whether a condition can say where in the log a row is.
func (a *advice) canPlace(s *sample) bool { return s.clock != nil || a.runs == 1 && a.Where == "" }

func (a *advice) keepStretches(s *sample, rows []int) {
	const most = 4 // more would make a condition too long to read
	kept, numbers := intervals(rows, most), make([]float64, s.len())
	for t, number := range s.numbers {
		numbers[t] = float64(number + 1)
	}
	remedy := fmt.Sprintf("of the rows fitted, keep only %s", rowRanges(kept, numbers))
	switch {
	case s.clock != nil:
		remedy = "keep the others with " + a.whereFlag(condition(kept, spell(s.clock.name), s.clock.values))
	case a.canPlace(s):
		// sum(1) counts the rows of a run.
		remedy += ", with " + a.whereFlag(condition(kept, "sum(1)", numbers))
	}
	a.stretch = fmt.Sprintf("about %.0f%% of the rows follow another law than the others, as in a swing-up, a fall or with the controller off: %s",
		max(1, 100-100*float64(len(rows))/float64(s.len())), remedy)
}

// whereFlag adds a condition to the one in force.
func (a *advice) whereFlag(condition string) string {
	if a.Where == "" {
		return option("where", condition)
	}
	both := []string{a.Where, condition}
	for i, c := range both {
		if strings.Contains(c, "||") {
			both[i] = "(" + c + ")"
		}
	}
	return option("where", strings.Join(both, " && "))
}

// expression returns expr with the repair made.
func (r repair) expression(expr string) string {
	for _, name := range r.columns {
		expr += " - " + spell(name)
	}
	if expr = less(expr, r.level); r.turn != 0 {
		return wrapped(expr, r.turn)
	}
	return expr
}

// definitions returns the new expression for each state, and for each the
// state whose message gives it, or -1 if it stays as it is.
func (a *advice) definitions() (exprs []string, causes []int) {
	for to, name := range a.States {
		expr, cause := a.definition(name), -1
		for from, r := range a.states {
			old := a.definition(a.States[from])
			changes := r.findings != nil
			if isRate(expr) {
				r.columns, changes = r.rateColumns, r.rateColumns != nil || r.jumping
			}
			if from != to && changes && mentions(a.Signals[name], old) {
				expr, cause = substitute(expr, old, r.expression(old)), from
			}
		}
		if r := a.states[to]; r.findings != nil {
			expr, cause = r.expression(expr), to
		}
		exprs, causes = append(exprs, expr), append(causes, cause)
	}
	return exprs, causes
}

func (a *advice) messages() (messages []string) {
	say := func(name string, r repair, flags ...string) {
		if r.findings != nil {
			messages = append(messages, fmt.Sprintf("%s %s; use %s", name, strings.Join(r.findings, "; it also "), strings.Join(flags, " ")))
		}
	}
	exprs, causes := a.definitions()
	for j, name := range a.States {
		var flags []string
		for k, cause := range causes {
			if cause == j {
				flags = append(flags, signalFlag(a.States[k], exprs[k]))
			}
		}
		say(name, a.states[j], flags...)
	}
	for i, name := range a.Inputs {
		say(name, a.inputs[i], a.inputFlags(name, a.inputs[i].expression(a.definition(name))))
	}
	if a.offset {
		messages = append(messages, "the inputs are explained far better with a constant offset, as from a trim or a set point; use --affine")
	}
	if a.stretch != "" {
		messages = append(messages, a.stretch)
	}
	if w := a.swing; w != nil {
		messages = append(messages, fmt.Sprintf("%s swings far from its rest, as in a swing-up or a fall, and no one linear law holds all round: keep the rows near it with %s",
			a.States[w.state], a.whereFlag(fmt.Sprintf("abs(%s) < %s", exprs[w.state], decimal(w.bound)))))
	}
	return messages
}
