package main

import (
	"context"
	"fmt"
	"math"
	"slices"
	"strconv"

	"gonum.org/v1/gonum/mat"

	"github.com/lqrfit/lqrfit/fit"
)

// saturation is the finding that one input was clipped.
type saturation struct {
	input        int
	lower, upper float64 // ±Inf on a side that the log never reached
	share        float64 // of the rows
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
	return fmt.Sprintf("%s is saturated near %s in %.0f%% of the rows", inputs[s.input], where, 100*s.share)
}

// findSaturation returns the inputs, among those with no limits yet, that the
// rows of p show to be clipped. Such an input piles up at an extreme, but so does
// a sine wave or a slow transient. What settles it is that a linear law clipped
// there explains the input far better than one that is not.
func findSaturation(ctx context.Context, p fit.Problem) (found []saturation) {
	// Twice the log of the ratio of the likelihoods. Chance gives about one.
	const evidence = 25
	linear := fit.Problem{
		Plant: p.Plant, States: p.States, Inputs: p.Inputs, Steps: p.Steps, RowWeights: p.RowWeights,
		Affine: p.Affine, Ridge: &fit.Ridge{}, Expert: p.Expert,
	}
	rows, m := p.Inputs.Dims()
	n, _ := p.Plant.Dims()
	for i := range m {
		s := pileUp(i, mat.Col(nil, i, p.Inputs))
		// With too few free rows any clipped law fits them exactly.
		tooFew := (1-s.share)*float64(rows) < float64(3*(n+1)*max(1, p.Plant.Horizon()))
		if s.share == 0 || tooFew || !math.IsInf(p.Expert.Lower[i], 0) || !math.IsInf(p.Expert.Upper[i], 0) {
			continue
		}
		clipped := linear
		clipped.Expert = fit.Expert{Lower: slices.Clone(p.Expert.Lower), Upper: slices.Clone(p.Expert.Upper)}
		clipped.Expert.Lower[i], clipped.Expert.Upper[i] = s.lower, s.upper
		// An exact log that is not clipped leaves round-off either way, which is no evidence.
		floor := math.Pow(1e-6*mat.Norm(mat.NewVecDense(rows, mat.Col(nil, i, p.Inputs)), 2), 2)
		if float64(rows)*math.Log((squaredError(ctx, linear, i)+floor)/(squaredError(ctx, clipped, i)+floor)) > evidence {
			found = append(found, s)
		}
	}
	return found
}

// pileUp returns the extremes of u near which its values crowd, if there are any.
func pileUp(input int, u []float64) saturation {
	const (
		band = 0.025 // of the range: what package fit counts as saturated
		// A pile is this many rows at least, and outnumbers the next two bands together.
		leastRows, leastShare = 5, 0.01
	)
	s := saturation{input: input, lower: math.Inf(-1), upper: math.Inf(1)}
	low, high := slices.Min(u), slices.Max(u)
	for limit, extreme := range map[*float64]float64{&s.lower: low, &s.upper: high} {
		var pile, beside float64
		for _, v := range u {
			if bands := math.Abs(v-extreme) / (band * (high - low)); bands <= 1 {
				pile++
			} else if bands <= 3 {
				beside++
			}
		}
		if pile >= max(leastRows, leastShare*float64(len(u)), beside) {
			s.share += pile / float64(len(u))
			*limit = extreme
		}
	}
	return s
}

// squaredError returns that of the plain fit of p on one input, with the policy
// clipped at the limits. It is NaN if there is no such fit; the real one will say why.
func squaredError(ctx context.Context, p fit.Problem, input int) (sum float64) {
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
