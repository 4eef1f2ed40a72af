package files

import (
	"errors"
	"math"

	"gonum.org/v1/gonum/mat"
)

// ReadMatrix reads the matrix under one key of a JSON file.
func ReadMatrix(path, key string, rows, cols int) (*mat.Dense, error) {
	return read(path, func(o object) (*mat.Dense, error) { return shape{rows: rows, cols: cols}.matrix(key, o[key]) })
}

// ReadBounds reads a bounds file. A null is an infinite bound, and a side that
// is left out is nil.
func ReadBounds(path string, rows, cols int) (lower, upper *mat.Dense, err error) {
	sides, err := read(path, func(o object) ([2]*mat.Dense, error) { return parseBounds(o, rows, cols) })
	return sides[0], sides[1], err
}

func parseBounds(o object, rows, cols int) (sides [2]*mat.Dense, err error) {
	// Ignoring a bound is worse than refusing the file.
	if err := misspelt(o, "lower", "upper"); err != nil {
		return sides, err
	}
	if o["lower"] == nil && o["upper"] == nil {
		return sides, errors.New(`a bounds file needs "lower", "upper" or both`)
	}
	for i, key := range []string{"lower", "upper"} {
		if o[key] == nil {
			continue
		}
		if sides[i], err = (shape{rows: rows, cols: cols, null: math.Inf(2*i - 1)}).matrix(key, o[key]); err != nil {
			return sides, err
		}
	}
	return sides, nil
}
