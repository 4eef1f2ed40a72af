package chart

import (
	"math"
	"strconv"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/vg/draw"
)

// Axis is one scale of a chart.
type Axis struct {
	Label string
	// Min and Max are the range to show, to which a margin is added. If they
	// are equal, it is the range of the data.
	Min, Max float64
	Log      bool
	// Whole puts ticks only at whole numbers.
	Whole bool
	// Long doubles the ticks.
	Long bool
}

// largest bounds what is drawn, so that a range cannot overflow.
const largest = 1e200

func (a Axis) accepts(v float64) bool { return math.Abs(v) < largest && (!a.Log || v > 1/largest) }

// Extent returns the least and greatest of the values that can be drawn, or
// zeros if there are none.
func Extent(values []float64) (low, high float64) {
	low, high = math.Inf(1), math.Inf(-1)
	for _, v := range values {
		if (Axis{}).accepts(v) {
			low, high = min(low, v), max(high, v)
		}
	}
	if low > high {
		return 0, 0
	}
	return low, high
}

func (a Axis) configure(axis *plot.Axis, data []float64) {
	axis.Min, axis.Max = a.limits(data)
	if a.Log {
		axis.Scale = plot.LogScale{}
	}
	axis.Padding = 0
	axis.LineStyle = draw.LineStyle{Color: Grey, Width: 0.6}
	axis.Tick.Label.Font, axis.Tick.Label.Color = sans(tickSize), Ink
	axis.Tick.LineStyle, axis.Tick.Length = axis.LineStyle, 3
	axis.Tick.Marker = plot.TickerFunc(a.ticks)
}

func (a Axis) limits(data []float64) (low, high float64) {
	low, high = a.Min, a.Max
	if low == high {
		low, high = Extent(data)
	}
	if !a.Log {
		return widen(low, high)
	}
	if !a.accepts(low) {
		low, high = 1, 1
	}
	low, high = widen(math.Log(low), math.Log(high))
	return math.Exp(low), math.Exp(high)
}

// widen adds a margin to a range, and opens one that is empty but for round-off.
func widen(low, high float64) (float64, float64) {
	size := max(math.Abs(low), math.Abs(high))
	room := 0.04 * (high - low)
	switch {
	case size < 1/largest:
		room = 1
	case high-low < 1e-9*size:
		room = 0.1 * size
	}
	return low - room, high + room
}

func (a Axis) ticks(low, high float64) (ticks []plot.Tick) {
	if a.Log && high > 8*low {
		return logTicks(low, high)
	}
	intervals := 6.0
	if a.Long {
		intervals *= 2
	}
	step := roundStep((high - low) / intervals)
	if a.Whole {
		step = max(step, 1)
	}
	for k := math.Ceil(low / step); k*step <= high; k++ {
		ticks = append(ticks, tick(k*step))
	}
	return ticks
}

// roundStep returns the first of 1, 2 and 5 times a power of ten to reach least.
func roundStep(least float64) float64 {
	power := math.Pow(10, math.Floor(math.Log10(least)))
	for _, digit := range []float64{1, 2, 5} {
		if digit*power >= least {
			return digit * power
		}
	}
	return 10 * power
}

func logTicks(low, high float64) (ticks []plot.Tick) {
	decades, digits := math.Log10(high)-math.Log10(low), []float64{1}
	if decades < 3 {
		digits = []float64{1, 2, 5}
	}
	for e := math.Floor(math.Log10(low)); e <= math.Log10(high); e += math.Ceil(decades / 6) {
		for _, digit := range digits {
			if v := digit * math.Pow(10, e); low <= v && v <= high {
				ticks = append(ticks, tick(v))
			}
		}
	}
	return ticks
}

// tick labels v, less its round-off, in as few digits as it takes.
func tick(v float64) plot.Tick {
	rounded, _ := strconv.ParseFloat(strconv.FormatFloat(v, 'g', 12, 64), 64)
	if rounded == 0 {
		return plot.Tick{Label: "0"} // never -0
	}
	format := byte('g')
	if size := math.Abs(rounded); 1e-4 <= size && size < 1e6 {
		format = 'f'
	}
	return plot.Tick{Value: v, Label: strconv.FormatFloat(rounded, format, -1, 64)}
}
