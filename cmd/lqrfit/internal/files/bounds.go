package files

import (
	"errors"
	"math"

	"gonum.org/v1/gonum/mat"
)

// ReadMatrix reads the matrix under one key of a file. A gain is returned for u = Kx.
func ReadMatrix(path, key string, rows, cols int) (*mat.Dense, error) {
	// A Q is read with an R, and one array cannot be both.
	q := request{keys: []string{key, "law"}, main: []string{key}, bare: key != "Q", limit: maxPolicyBytes}
	return read(path, q, func(o object) (*mat.Dense, error) {
		m, err := shape{rows: rows, cols: cols}.matrix(key, o[key])
		if law, _ := o.law(); err == nil && key == "K" {
			m.Scale(law.Gain, m)
		}
		return m, err
	})
}

var boundsRequest = request{keys: []string{"lower", "upper", "law"}, main: []string{"lower", "upper"}, limit: maxBytes}

// ReadBounds reads a bounds file. A null is an infinite bound, and a side that
// is left out is nil.
func ReadBounds(path string, rows, cols int) (lower, upper *mat.Dense, err error) {
	sides, err := read(path, boundsRequest, func(o object) ([2]*mat.Dense, error) { return parseBounds(o, rows, cols) })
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
	if law, _ := o.law(); law.Gain < 0 {
		sides[0], sides[1] = sides[1], sides[0]
		for _, side := range sides {
			if side != nil {
				side.Scale(-1, side)
			}
		}
	}
	return sides, nil
}
