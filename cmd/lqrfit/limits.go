package main

import (
	"fmt"
	"maps"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/lqrfit/lqrfit/internal/dense"
	"github.com/lqrfit/lqrfit/internal/valid"
)

// parseLimits reads the values of --limit: "force = 4" for ±4, "force = 0:10",
// or "force = 0:" for one side. It returns a pair of limits for every input,
// which are -Inf and +Inf where none was given.
func parseLimits(specs, inputs []string) (lower, upper []float64, err error) {
	named, err := splitLimits(specs, inputs)
	if err != nil {
		return nil, nil, err
	}
	return limitsOf(named, inputs)
}

// splitLimits checks the values of --limit, and returns the range of each input named.
func splitLimits(specs, inputs []string) (map[string]string, error) {
	named := map[string]string{}
	for _, spec := range specs {
		at := strings.LastIndex(spec, "=") // a name may hold one too
		if _, _, ok := parseRange(spec[at+1:]); at < 0 || !ok {
			return nil, usagef("--limit %q: write 'NAME = 4' for ±4, or 'NAME = 0:10' with the lower limit first", spec)
		}
		name := strings.TrimSpace(spec[:at])
		if !slices.Contains(inputs, name) {
			return nil, usagef("--limit %q: there is no input %q; the inputs are %s", spec, name, strings.Join(inputs, ", "))
		}
		if named[name] != "" {
			return nil, usagef("--limit names %s twice", name)
		}
		named[name] = strings.TrimSpace(spec[at+1:])
	}
	return named, nil
}

// limitsOf is parseLimits for ranges by name, which may come from a file.
func limitsOf(named map[string]string, inputs []string) (lower, upper []float64, err error) {
	lower, upper = dense.Filled(len(inputs), math.Inf(-1)), dense.Filled(len(inputs), math.Inf(1))
	for _, name := range slices.Sorted(maps.Keys(named)) {
		i := slices.Index(inputs, name)
		low, high, ok := parseRange(named[name])
		switch {
		case i < 0:
			return nil, nil, fmt.Errorf(`"limits" names %q, but the inputs are %s`, name, strings.Join(inputs, ", "))
		case !ok:
			return nil, nil, fmt.Errorf(`"limits" has %q for %s; write 4 for ±4, or "0:10" with the lower limit first`, named[name], name)
		}
		lower[i], upper[i] = low, high
	}
	return lower, upper, nil
}

// parseRange reads "4" or "0:10", and reports whether that is a proper interval.
func parseRange(text string) (low, high float64, ok bool) {
	first, second, paired := strings.Cut(text, ":")
	if paired {
		low, high = parseLimit(first, math.Inf(-1)), parseLimit(second, math.Inf(1))
	} else {
		high = parseLimit(first, math.NaN())
		low = -high
	}
	return low, high, low < high
}

// parseLimit returns the number in text, none if it is blank, and otherwise NaN.
func parseLimit(text string, none float64) float64 {
	text = strings.TrimSpace(text)
	if text == "" {
		return none
	}
	v, err := strconv.ParseFloat(text, 64)
	if err != nil || v != none && math.Abs(v) > valid.MaxMagnitude {
		return math.NaN()
	}
	return v
}

// spellLimits returns a range as --limit takes it.
func spellLimits(lower, upper float64) string {
	text := func(v float64) string {
		if math.IsInf(v, 0) {
			return ""
		}
		return strconv.FormatFloat(v, 'g', -1, 64)
	}
	if lower == -upper {
		return text(upper)
	}
	return text(lower) + ":" + text(upper)
}

// nearLimits returns the finite ends of a range, rounded for a sentence.
func nearLimits(lower, upper float64) string {
	low, high := fmt.Sprintf("%.3g", lower), fmt.Sprintf("%.3g", upper)
	switch {
	case math.IsInf(lower, 0):
		return high
	case math.IsInf(upper, 0):
		return low
	case low == "-"+high:
		return "±" + high
	}
	return low + " and " + high
}
