package main

import (
	"context"
	"fmt"
	"math"
	"slices"
	"sort"
	"strconv"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/lqrfit/lqrfit/fit"
)

// saturation is the finding that one input was clipped.
type saturation struct {
	input        int
	lower, upper float64 // ±Inf on a side that the log never reached
	share        float64 // of the rows
	sure         bool    // enough rows are left to fit
}

// spelling returns the limits as --limit takes them.
func (s saturation) spelling() string {
	text := func(v float64) string {
		if math.IsInf(v, 0) {
			return ""
		}
		return strconv.FormatFloat(v, 'g', -1, 64)
	}
	if s.lower == -s.upper {
		return text(s.upper)
	}
	return text(s.lower) + ":" + text(s.upper)
}

func (s saturation) describe(inputs []string) string {
	where := fmt.Sprintf("%.3g and %.3g", s.lower, s.upper)
	switch {
	case math.IsInf(s.lower, 0):
		where = fmt.Sprintf("%.3g", s.upper)
	case math.IsInf(s.upper, 0):
		where = fmt.Sprintf("%.3g", s.lower)
	case where == fmt.Sprintf("-%.3g and %.3[1]g", s.upper):
		where = fmt.Sprintf("±%.3g", s.upper)
	}
	return fmt.Sprintf("%s is saturated near %s in %.2g%% of the rows", inputs[s.input], where, 100*s.share)
}

// findSaturation returns the inputs that the rows of p show to be clipped inside
// any limits that p has. Such an input piles up at an extreme, but so does a sine
// wave or a slow transient. What settles it, for each side, is that a linear law
// clipped there explains the input far better than one that is not.
func findSaturation(ctx context.Context, p fit.Problem) (found []saturation) {
	// Twice the log of the ratio of the likelihoods. Chance gives about one.
	const evidence = 25
	_, m := p.Inputs.Dims()
	n, _ := p.Plant.Dims()
	for i := range m {
		var u []float64
		for row, weight := range p.RowWeights {
			if weight > 0 {
				u = append(u, p.Inputs.At(row, i))
			}
		}
		slices.Sort(u)
		stated := saturation{input: i, lower: p.Expert.Lower[i], upper: p.Expert.Upper[i]}
		both := stated.withPiles(u)
		if both == stated {
			continue
		}
		// An exact log that is not clipped leaves round-off either way, which is no evidence.
		floor := 1e-12 * floats.Dot(u, u)
		best := squaredError(ctx, p, both) + floor
		needed := func(without saturation) bool {
			return float64(len(u))*math.Log((squaredError(ctx, p, without)+floor)/best) > evidence
		}
		s := stated
		if both.lower != stated.lower && needed(saturation{input: i, lower: stated.lower, upper: both.upper}) {
			s.lower = both.lower
		}
		if both.upper != stated.upper && needed(saturation{input: i, lower: both.lower, upper: stated.upper}) {
			s.upper = both.upper
		}
		if s == stated {
			continue
		}
		margin := band * (min(s.upper, u[len(u)-1]) - max(s.lower, u[0]))
		free := within(u, s.lower+margin, s.upper-margin)
		// With too few free rows any clipped law fits them closely.
		s.share, s.sure = 1-float64(free)/float64(len(u)), free >= 3*(n+1)*max(1, p.Plant.Horizon())
		found = append(found, s)
	}
	return found
}

// band is the share of an input's range, next to a limit, that package fit counts as saturated.
const band = 0.025

// withPiles returns s narrowed to where the sorted values u crowd at either end.
func (s saturation) withPiles(u []float64) saturation {
	// A few stray rows may lie beyond a pile, and must not set the range.
	strays := len(u) / 200
	if len(u) < 2*leastPile {
		return s
	}
	width := band * (u[len(u)-1-strays] - u[strays])
	if width == 0 {
		width = band * (u[len(u)-1] - u[0])
	}
	negated := floats.ScaleTo(make([]float64, len(u)), -1, u)
	slices.Reverse(negated)
	lower, upper := lowPile(u, strays, width), -lowPile(negated, strays, width)
	// A stated limit within the band already censors the pile.
	if lower > s.lower+width/2 {
		s.lower = lower
	}
	if upper < s.upper-width/2 {
		s.upper = upper
	}
	return s
}

const leastPile = 3

// lowPile returns the level of a pile at the low end of the sorted values u, or -Inf.
// A pile is a tie, or a band that outnumbers the next two together.
func lowPile(u []float64, strays int, width float64) float64 {
	level, most := math.Inf(-1), leastPile-1
	for _, v := range u[:strays+1] {
		tied, pile := within(u, v, v), within(u, v, v+width)
		if pile > within(u, v, v+3*width)-pile && pile > max(most, strays) {
			level, most = v, pile
		}
		if tied >= leastPile && 2*tied > most {
			level, most = v, max(most, 2*tied)
		}
	}
	return level
}

// within counts the sorted values u from low to high.
func within(u []float64, low, high float64) int {
	return sort.Search(len(u), func(k int) bool { return u[k] > high }) - sort.SearchFloat64s(u, low)
}

// squaredError returns that of the plain fit on one input, with the policy
// clipped at the limits of s. It is NaN if there is no such fit; the real one will say why.
func squaredError(ctx context.Context, given fit.Problem, s saturation) (sum float64) {
	input, p := s.input, fit.Problem{
		Plant: given.Plant, States: given.States, Inputs: given.Inputs, Steps: given.Steps, RowWeights: given.RowWeights,
		Affine: given.Affine, Ridge: &fit.Ridge{}, Expert: fit.Expert{Lower: slices.Clone(given.Expert.Lower), Upper: slices.Clone(given.Expert.Upper)},
	}
	p.Expert.Lower[input], p.Expert.Upper[input] = s.lower, s.upper
	r, err := fit.Plain(ctx, p, nil)
	if err != nil {
		return math.NaN()
	}
	rows, m := p.Inputs.Dims()
	n, _ := p.Plant.Dims()
	x, u := make([]float64, n), make([]float64, m)
	for row := range rows {
		law := r.Policy
		if p.Steps != nil {
			law = law.At(p.Steps[row])
		}
		if law.Apply(u, mat.Row(x, row, p.States)) != nil {
			return math.NaN()
		}
		miss := max(p.Expert.Lower[input], min(p.Expert.Upper[input], u[input])) - p.Inputs.At(row, input)
		sum += p.RowWeights[row] * miss * miss
	}
	return sum
}
