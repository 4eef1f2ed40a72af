package signals_test

import (
	"errors"
	"go/build"
	"math"
	"slices"
	"strings"
	"testing"

	. "github.com/lqrfit/lqrfit/internal/testkit"
	"github.com/lqrfit/lqrfit/signals"
)

var (
	columns = []string{"t", "a", "range", "b [m]"}
	none    = math.NaN()
)

func define(expr string) signals.Description {
	return signals.Description{Signals: []signals.Signal{{Name: "y", Expr: expr}, {Name: "half", Expr: "1/2"}}, Dt: 0.5}
}

// series returns y on each row, or none if it is left out. A nil row is skipped.
func series(d signals.Description, rows ...[]float64) (ys []float64) {
	p := Must(signals.Compile(d, columns, []string{"y"}))
	for _, row := range rows {
		y := []float64{none}
		if row == nil {
			p.Skip()
		} else {
			Must(p.Next(y, slices.Concat(row, make([]float64, len(columns)-len(row)))))
		}
		ys = append(ys, y[0])
	}
	return ys
}

func same(got, want []float64) bool {
	return slices.EqualFunc(got, want, func(g, w float64) bool { return math.Abs(g-w) < 1e-12 || math.IsNaN(g) && math.IsNaN(w) })
}

func TestArithmetic(t *testing.T) {
	for expr, want := range map[string]float64{
		"1 + 2*a - 1/2": -3.5, "$3": 3, "`range` * \"b [m]\"": 12, "010": 10, "a<-1": 1, "a--1": -1, "a\n+ half": -1.5,
		"abs(a)": 2, "sin(pi/2) + cos(pi)": 0, "wrap(-pi)": math.Pi, "wrap(pi)": math.Pi, "wrap(a + 6*pi)": -2,
		"a <= -2 && a >= -2 && a == -2": 1, "a > 0 || !(a != 1)": 0, "t != 0 && t/t > 0": 0, "t/t > 0 || a": 1,
	} {
		if got := series(define(expr), []float64{0, -2, 3, 4}); !same(got, []float64{want}) {
			t.Errorf("%s = %v, want %v", expr, got, want)
		}
	}
}

func TestMemory(t *testing.T) {
	steady := [][]float64{{0, 1}, {1, 2}, {3, 4}, {0, 8}, {2, 16}}
	gap := [][]float64{{0, 1}, nil, {2, 4}, {3, 8}, {0, 16}}
	for _, c := range []struct {
		expr, time, run, where string
		rows                   [][]float64
		want                   []float64
	}{
		{"prev(a, 2)", "", "", "", steady, []float64{none, none, 1, 2, 4}},
		{"prev(a, 1)", "t", "", "", steady, []float64{none, 1, 2, none, 8}},
		{"sum(a)", "", "", "a > 2", steady, []float64{none, none, 7, 15, 31}},
		{"sum(a)", "", "t", "", [][]float64{{1, 1}, {1, 2}, {2, 4}, {1, 8}}, []float64{1, 3, 4, 8}},
		{"sum(prev(a, 1))", "", "", "", steady, []float64{none, 1, 3, 7, 15}},
		{"integral(a)", "", "", "", steady, []float64{0.5, 1.5, 3.5, 7.5, 15.5}},
		{"integral(a)", "t", "", "", steady, []float64{0.5, 2.5, 10.5, 4, 36}},
		{"rate(a, 0)", "t", "", "", steady, []float64{none, 1, 1, none, 4}},
		{"rate(rate(a, 0), 0)", "", "", "", steady, []float64{none, none, 4, 8, 16}},
		{"prev(a, 2)", "", "", "", gap, []float64{none, none, 1, none, 4}},
		{"sum(a)", "t", "", "", gap, []float64{1, none, none, none, 16}},
		{"rate(a, 0)", "", "", "", gap, []float64{none, none, none, 8, 16}},
		{"rate(a, 1)", "t", "", "", gap, []float64{none, none, none, 2.5, none}},
	} {
		d := define(c.expr)
		d.TimeColumn, d.RunColumn, d.Where = c.time, c.run, c.where
		if got := series(d, c.rows...); !same(got, c.want) {
			t.Errorf("%+v: got %v", c, got)
		}
	}
}

func TestRateOfARamp(t *testing.T) {
	var rows [][]float64
	want := []float64{none}
	for k := range 40 {
		rows, want = append(rows, []float64{0, 3 * 0.5 * float64(k)}), append(want, 3*(1-math.Pow(2/2.5, float64(k+1))))
	}
	if got := series(define("rate(a, 4*half)"), rows...); !same(got, want[:len(rows)]) {
		t.Errorf("got %v, want %v", got, want)
	}
}

func TestFaults(t *testing.T) {
	for _, c := range []struct {
		expr   string
		offset int
		says   string
	}{
		{"a<-1 + rnage", 7, `did you mean "range"?`},
		{"2*range", 2, "reserved word"},
		{"$5", 0, "$1 to $4"},
		{"a // 2", 2, "no operator //"},
		{"a ^ 2", 2, "no operator ^"},
		{"a = 2", 2, "=="},
		{"0 < a < 1", 6, "do not chain"},
		{"(a + 1", 6, "ends too soon"},
		{"a and t", 2, "expected an operator"},
		{"warp(a)", 0, "did you mean wrap?"},
		{"rate(a)", 6, "0 for a plain difference"},
		{"rate(a, t)", 8, "fixed number"},
		{"prev(a)", 0, "prev(a, k)"},
		{"prev(a, 1.5)", 8, "whole number"},
		{"prev(a, 1e30)", 8, "limit"},
		{"y + 1", 0, "no column"},
		{strings.Repeat("(", 300) + "a" + strings.Repeat(")", 300), 201, "limit"},
		{strings.Repeat("a", 5000), 4096, "limit"},
	} {
		_, err := signals.Compile(define(c.expr), columns, []string{"y"})
		if e, ok := errors.AsType[*signals.Error](err); !ok || e.Signal != "y" || e.Offset != c.offset || !strings.Contains(e.Reason, c.says) {
			t.Errorf("%.20s: got %#v", c.expr, err)
		}
	}
	for says, d := range map[string]signals.Description{
		"p → q → p":           {Signals: []signals.Signal{{Name: "p", Expr: "q"}, {Name: "q", Expr: "prev(p, 1)"}}},
		"needs the time step": {Where: "rate(a, 0) > 0"},
		"marks the time":      {Signals: []signals.Signal{{Name: "p", Expr: "sum(a)"}}, TimeColumn: "p"},
	} {
		if _, err := signals.Compile(d, columns, nil); err == nil || !strings.Contains(err.Error(), says) {
			t.Errorf("got %v, want %q", err, says)
		}
	}
}

func TestOnlySelectedRowsMustBeFinite(t *testing.T) {
	d := define("1/a")
	d.Where = "t > 0"
	p, y := Must(signals.Compile(d, columns, []string{"y"})), []float64{0}
	for _, c := range []struct {
		t, a    float64
		want    signals.Verdict // 0 for an error
		follows bool
	}{{0, 0, signals.Rejected, false}, {1, 1, signals.Kept, false}, {1, 1, signals.Kept, true}, {1, 0, 0, false}, {none, 1, 0, false}} {
		got, err := p.Next(y, []float64{c.t, c.a, none, none})
		if got != c.want || (err != nil) != (c.want == 0) || p.Follows() != c.follows {
			t.Errorf("%+v: got %v, %v", c, got, err)
		}
	}
}

func TestRowsDoNotAllocate(t *testing.T) {
	d := define("rate(wrap(a), 1) + integral(prev(a, 3))")
	d.TimeColumn, d.Where = "t", "a > 0 && t > 0"
	p, y, row := Must(signals.Compile(d, columns, []string{"y"})), []float64{0}, []float64{0, 1, 2, 3}
	if n := testing.AllocsPerRun(100, func() { row[0]++; Must(p.Next(y, row)) }); n != 0 {
		t.Errorf("%v allocations a row", n)
	}
}

func TestImportsOnlyTheStandardLibrary(t *testing.T) {
	for _, path := range Must(build.ImportDir(".", 0)).Imports {
		if strings.Contains(path, ".") {
			t.Errorf("imports %s", path)
		}
	}
}

func FuzzCompile(f *testing.F) {
	for _, seed := range []string{"wrap($2 - pi)", "rate(sum(`range`), half) <-1 || !prev(\"b [m]\", 2)", "a.b[1](func(){})", "\ufeffa"} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, expr string) {
		d := define(expr)
		_, _ = d.Needs([]string{"y"})
		p, err := signals.Compile(d, columns, []string{"y"})
		for k := 0.0; err == nil && k < 4; k++ {
			y := []float64{0}
			_, err = p.Next(y, []float64{k, -k, 1, 0})
			if math.IsNaN(y[0]) || math.IsInf(y[0], 0) {
				t.Fatalf("gave %v", y)
			}
		}
		if e, ok := errors.AsType[*signals.Error](err); err != nil && (!ok || e.Offset > len(expr) || e.Error() == "") {
			t.Fatalf("got %#v", err)
		}
	})
}
