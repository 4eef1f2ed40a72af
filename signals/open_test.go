package signals_test

import (
	"slices"
	"testing"

	"github.com/lqrfit/lqrfit/signals"
)

func TestOpenRatesAreFilledIn(t *testing.T) {
	open := signals.Description{
		Signals: []signals.Signal{{Name: "a", Expr: "rate(rate($1)) - rate(x, 2)"}, {Name: "b", Expr: `rate( "y z" ) + rate(x--1,)`}},
		Where:   "rate($1) > 0", Dt: 1,
	}
	want := []string{"rate(rate($1))", "rate($1)", `rate( "y z" )`, "rate(x--1,)"}
	if got, err := open.OpenRates(); err != nil || !slices.Equal(got, want) {
		t.Fatalf("got %q and %v, want %q", got, err, want)
	}
	closed, err := open.WithTimeConstants(map[string]float64{want[0]: 0.5, "rate( $1 )": 1e-9, want[2]: 0, want[3]: 3})
	got := []string{closed.Signals[0].Expr, closed.Signals[1].Expr, closed.Where}
	if want := []string{"rate(rate($1, 1e-09), 0.5) - rate(x, 2)", `rate( "y z", 0 ) + rate(x--1, 3,)`, "rate($1, 1e-09) > 0"}; err != nil || !slices.Equal(got, want) {
		t.Errorf("got %q and %v, want %q", got, err, want)
	}
	columns := []string{"x", "y z"}
	if _, err := signals.Compile(closed, columns, []string{"a", "b"}); err != nil {
		t.Error(err)
	}
	if _, err := signals.Compile(open, columns, []string{"a", "b"}); err == nil {
		t.Error("the description that was given has changed, or open rates compile")
	}
}
