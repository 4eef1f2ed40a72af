package signals

import (
	"go/token"
	"math"
)

// value is a number that may not exist, as on the rows before prev has one.
// That leaves a row out, whereas NaN is an error.
type value struct {
	x      float64
	exists bool
}

func finite(x float64) bool { return !math.IsNaN(x) && !math.IsInf(x, 0) }

// operation is a function without memory. One of a single operand ignores b.
type operation func(a, b value) value

var unary = map[token.Token]operation{
	token.ADD: function(func(x float64) float64 { return x }),
	token.SUB: function(func(x float64) float64 { return -x }),
	token.NOT: comparison(func(x, _ float64) bool { return x == 0 }),
}

var binary = map[token.Token]operation{
	token.ADD:  arithmetic(func(x, y float64) float64 { return x + y }),
	token.SUB:  arithmetic(func(x, y float64) float64 { return x - y }),
	token.MUL:  arithmetic(func(x, y float64) float64 { return x * y }),
	token.QUO:  arithmetic(func(x, y float64) float64 { return x / y }),
	token.EQL:  comparison(func(x, y float64) bool { return x == y }),
	token.NEQ:  comparison(func(x, y float64) bool { return x != y }),
	token.LSS:  comparison(func(x, y float64) bool { return x < y }),
	token.LEQ:  comparison(func(x, y float64) bool { return x <= y }),
	token.GTR:  comparison(func(x, y float64) bool { return x > y }),
	token.GEQ:  comparison(func(x, y float64) bool { return x >= y }),
	token.LAND: logic(false),
	token.LOR:  logic(true),
}

var functions = map[string]operation{
	"abs": function(math.Abs), "sin": function(math.Sin), "cos": function(math.Cos), "wrap": function(wrap),
}

func wrap(angle float64) float64 {
	angle = math.Remainder(angle, 2*math.Pi)
	if angle == -math.Pi {
		return math.Pi
	}
	return angle
}

func function(f func(float64) float64) operation {
	return func(a, _ value) value { return value{f(a.x), a.exists} }
}

func arithmetic(f func(x, y float64) float64) operation {
	return func(a, b value) value { return value{f(a.x, b.x), a.exists && b.exists} }
}

// comparison passes a NaN on, which Go would hide as false.
func comparison(holds func(x, y float64) bool) operation {
	return arithmetic(func(x, y float64) float64 {
		switch {
		case math.IsNaN(x) || math.IsNaN(y):
			return math.NaN()
		case holds(x, y):
			return 1
		}
		return 0
	})
}

// logic returns the operation that one operand settles by having the given
// truth, whatever the other is. So b != 0 && a/b > 1 is safe.
func logic(decisive bool) operation {
	settles := func(v value) bool { return v.exists && !math.IsNaN(v.x) && (v.x != 0) == decisive }
	truth := comparison(func(x, _ float64) bool { return x != 0 })
	return func(a, b value) value {
		switch {
		case settles(a):
			return truth(a, a)
		case settles(b):
			return truth(b, b)
		}
		return truth(a, b)
	}
}
