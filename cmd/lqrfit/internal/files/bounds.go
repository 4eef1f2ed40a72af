package files

import (
	"errors"
	"math"

	"gonum.org/v1/gonum/mat"
)

var boundsRequest = request{keys: []string{"lower", "upper", "law", "states", "inputs"}, main: []string{"lower", "upper"}, limit: maxBytes}

// ReadBounds reads a bounds file. A null is an infinite bound, and a side that
// is left out is nil.
func ReadBounds(path string, s *System) (lower, upper *mat.Dense, err error) {
	n, m := s.Plant.Dims()
	sides, err := read(path, boundsRequest, func(o object) ([2]*mat.Dense, error) {
		if err := s.checkOrder(o); err != nil {
			return [2]*mat.Dense{}, err
		}
		return parseBounds(o, m, n, s.warnerOf(path))
	})
	return sides[0], sides[1], err
}

func parseBounds(o object, rows, cols int, warn func(string)) (sides [2]*mat.Dense, err error) {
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
	// No function of MATLAB's returns bounds, so without a law they are in no doubt.
	if o["law"] != nil && o.law(warn).Gain < 0 {
		sides[0], sides[1] = sides[1], sides[0]
		for _, side := range sides {
			if side != nil {
				side.Scale(-1, side)
			}
		}
	}
	return sides, nil
}
