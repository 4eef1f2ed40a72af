package export

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strconv"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/lqrfit/lqrfit/cmd/lqrfit/internal/files"
	"github.com/lqrfit/lqrfit/internal/dense"
	. "github.com/lqrfit/lqrfit/internal/testkit"
	"github.com/lqrfit/lqrfit/lti"
)

// hostile holds texts that would break the build or the run if they left a comment.
var hostile = []string{
	"*/ broken( /*", "/*", "/*/", "**//", "*\\\n/ broken(", "*??/\n/ broken(", "???/", "??=", `\`, `\ `, `\N{`, `\u000a broken(`,
	`""" broken(`, "''' broken(", "\nbroken(", "\rbroken(", "\r\nbroken(", "\fbroken(", "\u2028broken(", "\u0085broken(", "\x00", "\x1a", "\x04",
	"%{", "\n%{\n", "%}", "{", "\n{\n", "#{", "...", "%!error", "\n#error broken",
	"//go:build ignore", "\n//go:build ignore", "+build ignore", "\n+build ignore", "\ngo:generate false", "\n//line broken.go:0", "``quoted''",
	"coding: rot13", "\n# -*- coding: utf-16 -*-", "type: broken(", "{{.Name}}", "%s%!",
	"θ", "角度", "\u202ebroken(", "\u2066", "\ufeff", "\xff\xfe", "return", "end", "int", "def", "func",
}

func randomLaw(rng *rand.Rand, m, n int, affine bool) *lti.Policy {
	numbers := make([]float64, m*n+m)
	for i := range numbers {
		numbers[i] = rng.NormFloat64()
	}
	var offset []float64
	if affine {
		offset = numbers[m*n:]
	}
	return Must(lti.NewPolicy(mat.NewDense(m, n, numbers[:m*n]), offset))
}

func controllerOf(policy *lti.Policy) *Controller {
	m, n := policy.At(0).Gain().Dims()
	c := &Controller{Policy: policy, Lower: dense.Filled(m, math.Inf(-1)), Upper: dense.Filled(m, math.Inf(1))}
	for j := range n {
		c.States = append(c.States, fmt.Sprint("x", j+1))
	}
	for i := range m {
		c.Inputs = append(c.Inputs, fmt.Sprint("u", i+1))
	}
	return c
}

func controllerWithGains(gains ...float64) *Controller {
	return controllerOf(Must(lti.NewPolicy(mat.NewDense(1, len(gains), gains), nil)))
}

// withLimits limits four inputs: on both sides, on either, and to a range without zero.
func withLimits(c *Controller) *Controller {
	c.Lower, c.Upper = []float64{-0.1, math.Inf(-1), 0, 0.7}, []float64{0.1, 1, math.Inf(1), 2}
	return c
}

// withHostileText puts each text in every place that takes a user's.
func withHostileText(c *Controller) *Controller {
	all := strings.Join(hostile, "")
	c.States, c.Inputs, c.Warnings = hostile, []string{all}, hostile
	c.Log = files.Description{Signals: map[string]string{all: "rate(a, 1)" + all}, Where: all, TimeColumn: all, TimeConstants: map[string]float64{}}
	c.Columns = files.Columns{StateColumns: slices.Clone(hostile), InputColumns: []string{"column" + all}}
	c.Columns.StateColumns[0] = all
	for _, text := range hostile {
		c.Log.Signals[text], c.Log.Signals["other"+text], c.Log.TimeConstants[text] = text, text, 1
	}
	return c
}

// example is a controller, and the calls to try it with.
type example struct {
	*Controller
	name string
	// exact is the policy before any rounding to float.
	exact *lti.Policy
	calls []call
}

type call struct {
	step int
	x    []float64
	// probe marks a unit vector, whose inputs must match to the last bit in double.
	probe bool
}

func examples(float bool) (all []example) {
	rng := rand.New(rand.NewPCG(1, 2))
	schedule := func(steps ...*lti.Policy) *Controller { return controllerOf(Must(lti.NewSchedule(steps))) }
	add := func(name string, c *Controller) {
		e := example{Controller: c, name: name, exact: c.Policy, calls: callsFor(rng, c, float)}
		if float {
			e.name += "_float"
			Must(0, c.RoundToFloat())
		}
		all = append(all, e)
	}
	add("scalar", controllerWithGains(-3))
	add("plain", controllerOf(randomLaw(rng, 2, 9, false)))
	add("affine", controllerOf(randomLaw(rng, 3, 1, true)))
	add("limits", withLimits(controllerOf(randomLaw(rng, 4, 3, true))))
	unclipped := withLimits(controllerOf(randomLaw(rng, 4, 3, false)))
	unclipped.Unclipped = true
	add("unclipped", unclipped)
	add("once", schedule(randomLaw(rng, 1, 2, false)))
	add("schedule", withLimits(schedule(randomLaw(rng, 4, 5, false), randomLaw(rng, 4, 5, true), randomLaw(rng, 4, 5, true))))
	add("hostile", withHostileText(controllerOf(randomLaw(rng, 1, len(hostile), false))))
	if !float {
		add("extreme", controllerWithGains(1e50, -1e21, 1<<53+2, 5e-324, 0x1p-1022, math.Copysign(0, -1), 0.1+0.2))
	}
	return all
}

func callsFor(rng *rand.Rand, c *Controller, float bool) (calls []call) {
	n, horizon := len(c.States), c.Policy.Horizon()
	for step := range max(1, horizon) {
		for j := range n {
			x := make([]float64, n)
			x[j] = 1
			calls = append(calls, call{step, x, true})
		}
		for range 10 {
			x := make([]float64, n)
			for j := range x {
				x[j] = rng.NormFloat64()
				if float {
					x[j] = float64(float32(x[j]))
				}
			}
			calls = append(calls, call{step, x, false})
		}
	}
	for _, fault := range []float64{math.NaN(), math.Inf(1), math.Inf(-1)} {
		calls = append(calls, call{x: append(make([]float64, n-1), fault)})
	}
	if n == 1 && math.Abs(c.Policy.Gain().At(0, 0)) > 2 { // an overflow
		calls = append(calls, call{x: []float64{math.MaxFloat64 / 2}})
	}
	if horizon > 0 {
		calls = append(calls, call{step: -1, x: make([]float64, n)}, call{step: horizon, x: make([]float64, n)})
	}
	return calls
}

// questions returns a line for each call: its step, and then its state.
func questions(examples []example) string {
	var text strings.Builder
	for _, e := range examples {
		for _, call := range e.calls {
			fmt.Fprintln(&text, call.step, strings.Trim(fmt.Sprint(call.x), "[]"))
		}
	}
	return text.String()
}

// checkAnswers compares with Apply a line for each call: "ok" or "failed", and then
// the inputs, which a language with exceptions does not give after a failure.
func checkAnswers(t *testing.T, examples []example, answers string, throws bool) {
	t.Helper()
	lines := slices.Collect(strings.Lines(answers))
	if want := strings.Count(questions(examples), "\n"); len(lines) != want {
		t.Fatalf("got %d lines, want %d:\n%s", len(lines), want, answers)
	}
	for _, e := range examples {
		for _, call := range e.calls {
			if verdict, want := e.expected(call, throws); !e.agrees(call, strings.Fields(lines[0]), verdict, want) {
				t.Errorf("%s at step %d and %v: got %q, want %s %v", e.name, call.step, call.x, lines[0], verdict, want)
			}
			lines = lines[1:]
		}
	}
}

func (e example) expected(call call, throws bool) (verdict string, u []float64) {
	verdict, u = "ok", make([]float64, len(e.Inputs))
	if err := e.exact.At(call.step).Apply(u, call.x); err != nil && throws {
		return "failed", nil
	} else if err != nil {
		verdict = "failed"
	}
	for i := 0; i < len(u) && !e.Unclipped; i++ {
		u[i] = max(e.Lower[i], min(e.Upper[i], u[i]))
	}
	return verdict, u
}

func (e example) agrees(call call, got []string, verdict string, want []float64) bool {
	if len(got) != 1+len(want) || got[0] != verdict {
		return false
	}
	// In float, the bound is the one that the comment promises.
	relative := float64(len(call.x)+2) * 0x1p-52
	if e.Float {
		relative = Must(strconv.ParseFloat((&source{Controller: e.Controller}).FloatError(), 64))
	}
	for i := range want {
		terms := 0.0
		if law := e.exact.At(call.step); verdict == "ok" && (e.Float || !call.probe) {
			for j, gain := range law.Gain().RawRowView(i) {
				terms += math.Abs(gain * call.x[j])
			}
			if offset := law.Offset(); offset != nil {
				terms += math.Abs(offset[i])
			}
		}
		if u, err := strconv.ParseFloat(got[1+i], 64); err != nil || !(math.Abs(u-want[i]) <= relative*terms) {
			return false
		}
	}
	return true
}
