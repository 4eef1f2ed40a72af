package model

import (
	"cmp"
	"errors"
	"math"
	"slices"
	"strconv"

	"gonum.org/v1/gonum/floats"

	"github.com/lqrfit/lqrfit/internal/dense"
	"github.com/lqrfit/lqrfit/internal/jsonfile"
)

// StoredStream is all that a Stream holds, as a summary's JSON has it. Its keys, and the
// function behind its hashes, are part of that format.
type StoredStream struct {
	Factor []jsonfile.Vector `json:"factor"`
	// Waiting holds the weighted rows that are not in the factor yet.
	Waiting []jsonfile.Vector `json:"waiting_rows,omitempty"`

	Weight  float64         `json:"weight"`
	Squared float64         `json:"squared_weight"`
	Capped  float64         `json:"capped_weight"`
	Squares jsonfile.Vector `json:"input_squares"`
	Fourths jsonfile.Vector `json:"input_fourths"`

	// The hashes are in hexadecimal, since many readers of JSON hold only 53 bits of a number.
	Hashes  []string        `json:"row_hashes,omitempty"`
	Weights jsonfile.Vector `json:"row_weights,omitempty"`
}

// Store returns a copy of what s holds.
func (s *Stream) Store() StoredStream {
	m := s.moments
	out := StoredStream{
		Weight: m.Weight, Squared: m.tally.squared, Capped: m.tally.capped,
		Squares: slices.Clone(m.squares), Fourths: slices.Clone(m.fourths), Weights: slices.Clone(m.tally.weights),
	}
	for i := range m.Factor.Rows {
		out.Factor = append(out.Factor, slices.Clone(m.Factor.Row(i)))
	}
	for r := range s.waiting {
		out.Waiting = append(out.Waiting, dense.New(s.columns.Rows, 1).CopyBlock(s.columns, 0, r).Data)
	}
	for _, h := range m.tally.hashes {
		out.Hashes = append(out.Hashes, strconv.FormatUint(h, 16))
	}
	return out
}

// LoadStream returns the stream in the JSON of a StoredStream, for one of so many stages.
func LoadStream(data []byte, n, m, stages int) (*Stream, error) {
	r := jsonfile.NewReader("a stage", data)
	r.Need("factor", "weight", "squared_weight", "capped_weight", "input_squares", "input_fourths")
	stored := StoredStream{
		Weight: r.Number("weight"), Squared: r.Number("squared_weight"), Capped: r.Number("capped_weight"),
		Squares: r.Vector("input_squares"), Fourths: r.Vector("input_fourths"),
		Hashes: jsonfile.Texts[string](r, "row_hashes"), Weights: r.Vector("row_weights"),
	}
	r.Take("factor", &stored.Factor, "a list of rows of numbers")
	r.Take("waiting_rows", &stored.Waiting, "a list of rows of numbers")
	if err := cmp.Or(r.Err, stored.check(n, m)); err != nil {
		return nil, err
	}
	return stored.restore(n, m, stages)
}

func (stored StoredStream) restore(n, m, stages int) (*Stream, error) {
	s := NewStream(n, m, stages)
	moments := s.moments
	copy(moments.Factor.Data, slices.Concat(stored.Factor...))
	copy(moments.squares, stored.Squares)
	copy(moments.fourths, stored.Fourths)
	moments.Weight, moments.tally.squared, moments.tally.capped = stored.Weight, stored.Squared, stored.Capped
	for i, text := range stored.Hashes[:min(len(stored.Hashes), cap(moments.tally.hashes))] {
		h, err := strconv.ParseUint(text, 16, 64)
		if err != nil {
			return nil, errors.New("a hash is not a hexadecimal number")
		}
		moments.tally.hashes, moments.tally.weights = append(moments.tally.hashes, h), append(moments.tally.weights, stored.Weights[i])
	}
	for _, row := range stored.Waiting {
		if s.columns == nil || s.waiting == s.columns.Cols-1 {
			rotateInto(moments.Factor, row)
			continue
		}
		s.columns.SetBlock(0, s.waiting, dense.Column(row))
		s.waiting++
	}
	return s, nil
}

func (stored StoredStream) check(n, m int) error {
	width, rows := 1+n+m, slices.Concat(stored.Factor, stored.Waiting)
	if len(stored.Factor)-1-m != n || slices.ContainsFunc(rows, func(row jsonfile.Vector) bool { return len(row) != width }) ||
		len(stored.Squares) != m || len(stored.Fourths) != m || len(stored.Weights) != len(stored.Hashes) {
		return errors.New("its lists do not have the lengths that its states and inputs call for")
	}
	for i, row := range stored.Factor {
		if row[i] < 0 || slices.ContainsFunc(row[:i], func(v float64) bool { return v != 0 }) {
			return errors.New("its factor is not upper triangular with no negative diagonal entry")
		}
	}
	if slices.Min(slices.Concat(stored.Squares, stored.Fourths, stored.Weights, []float64{stored.Weight, stored.Squared, stored.Capped})) < 0 {
		return errors.New("a weight or a sum of squares is negative")
	}
	// The first column holds the roots of the weights.
	const roundOff, tiny = 1e-6, 1e-300
	weight := 0.0
	for _, row := range rows {
		weight += row[0] * row[0]
	}
	if !(math.Abs(weight-stored.Weight) <= roundOff*stored.Weight+tiny) {
		return errors.New("its weight is not that of its rows")
	}
	// No count of usable rows comes near this, and the squares of anything larger could overflow.
	const huge = 1e100
	if floats.Norm(slices.Concat(rows...), math.Inf(1)) > huge {
		return errors.New("its rows hold a number that is too large")
	}
	return nil
}
