package main

import (
	"math"

	"github.com/lqrfit/lqrfit/cmd/lqrfit/internal/table"
	"github.com/lqrfit/lqrfit/signals"
)

// leftOutFunc hears of a row that is no demonstration. Its inputs are nil, and its
// time NaN, if they are not known.
type leftOutFunc func(u []float64, time float64)

// timeAfter returns the time that may follow so many numbers of a row, or NaN.
func timeAfter(row []float64, count int) float64 {
	if len(row) > count {
		return row[count]
	}
	return math.NaN()
}

// onlooker finds the inputs and the time of the rows that a description leaves
// out, by running it again without its condition. A nil one does nothing.
type onlooker struct {
	inputs int
	tell   leftOutFunc

	*signals.Program
	outputs []float64
}

// compile takes the names of all the outputs. The inputs end the first so many, and any time follows.
func (o *onlooker) compile(d signals.Description, titles, outputs []string, wanted int) (err error) {
	if o == nil {
		return nil
	}
	d.Where, outputs = "", outputs[wanted-o.inputs:]
	o.outputs = make([]float64, len(outputs))
	o.Program, err = signals.Compile(d, titles, outputs)
	return err
}

// next must see every row, since a signal may remember the earlier ones.
func (o *onlooker) next(row []float64, verdict signals.Verdict) {
	if o == nil {
		return
	}
	own, _ := o.Next(o.outputs, row) // a row that is left out may hold anything
	switch {
	case verdict == signals.Kept:
	case own == signals.Kept:
		o.tell(o.outputs[:o.inputs], timeAfter(o.outputs, o.inputs))
	default:
		o.tell(nil, math.NaN())
	}
}

// badRows tells of the rows that a table skips, each in its turn.
type badRows struct {
	tell leftOutFunc
	told int // of the current table
}

func (b *badRows) catchUp(skipped int) {
	for ; b.told < skipped; b.told++ {
		b.tell(nil, math.NaN())
	}
}

// before returns emit, preceded by word of the bad rows above the cursor.
func (b *badRows) before(emit func([]float64) error, cursor *table.Cursor) func([]float64) error {
	return func(row []float64) error {
		b.catchUp(cursor.Skipped())
		return emit(row)
	}
}

func (b *badRows) endTable(skipped int) {
	b.catchUp(skipped)
	b.told = 0
}
