// Package table reads and writes tables of demonstrations.
package table

import (
	"context"
	"encoding/csv"
	"errors"
	"fmt"
	"io"
	"math"
	"slices"
	"strconv"
	"strings"
)

// Spec says which columns to read.
type Spec struct {
	// Namings lists the ways to name the wanted columns, best first. All have
	// the same length. A table that has just that many columns, and none of
	// these names, is read by position.
	Namings [][]string
}

// Read calls emit with the wanted columns of each row, in a slice that it
// reuses. It returns the number of rows.
func Read(ctx context.Context, name string, r io.Reader, spec Spec, emit func([]float64) error) (rows int, err error) {
	reader := csv.NewReader(r)
	reader.ReuseRecord, reader.TrimLeadingSpace = true, true
	var columns []int
	values := make([]float64, len(spec.Namings[0]))
	for ctx.Err() == nil {
		record, err := reader.Read()
		if errors.Is(err, io.EOF) {
			break
		} else if err != nil {
			return rows, fmt.Errorf("%s: %w", name, err)
		}
		if columns == nil {
			if columns, err = spec.locate(record); err != nil {
				return rows, fmt.Errorf("%s: %w", name, err)
			}
			if _, err := strconv.ParseFloat(record[0], 64); err != nil {
				continue
			}
		}
		line, _ := reader.FieldPos(0)
		for i, column := range columns {
			values[i], err = strconv.ParseFloat(strings.TrimSpace(record[column]), 64)
			if err != nil || math.IsNaN(values[i]) || math.IsInf(values[i], 0) {
				return rows, fmt.Errorf("%s: row %d, column %d: %q is not a finite number", name, line, column+1, record[column])
			}
		}
		if err := emit(values); err != nil {
			return rows, fmt.Errorf("%s: row %d: %w", name, line, err)
		}
		rows++
	}
	if rows == 0 && ctx.Err() == nil {
		return 0, fmt.Errorf("%s: there are no rows of data", name)
	}
	return rows, ctx.Err()
}

func (s Spec) locate(header []string) ([]int, error) {
	named := false
	for _, names := range s.Namings {
		columns := make([]int, len(names))
		for i, name := range names {
			columns[i] = slices.Index(header, name)
			named = named || columns[i] >= 0
		}
		if !slices.Contains(columns, -1) {
			return columns, nil
		}
	}
	if named || len(header) != len(s.Namings[0]) {
		return nil, fmt.Errorf("need the columns %s, but found %s", strings.Join(s.Namings[0], ", "), strings.Join(header, ", "))
	}
	columns := make([]int, len(header))
	for i := range columns {
		columns[i] = i
	}
	return columns, nil
}
