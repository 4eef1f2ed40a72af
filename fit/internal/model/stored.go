package model

import (
	"errors"
	"math"
	"slices"
	"strconv"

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

// Restore returns the stream that was stored, for one of so many stages.
func (stored StoredStream) Restore(n, m, stages int) (*Stream, error) {
	if err := stored.check(n, m); err != nil {
		return nil, err
	}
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
	if len(stored.Factor) != width || slices.ContainsFunc(rows, func(row jsonfile.Vector) bool { return len(row) != width }) ||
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
	if !(math.Abs(weight-stored.Weight) <= roundOff*stored.Weight+tiny) || !dense.Column(slices.Concat(rows...)).Finite() {
		return errors.New("its weight is not that of its rows")
	}
	return nil
}
