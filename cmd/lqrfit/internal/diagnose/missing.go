package diagnose

import (
	"regexp"
	"slices"
	"strings"

	"github.com/lqrfit/lqrfit/internal/lazy"
)

// derivations are the ways in which a name tells of another, likeliest first.
var derivations = func() (all []derivation) {
	add := func(function, pattern string, stems ...string) {
		all = append(all, derivation{function, lazy.Regexp("(?i)^" + pattern + "$"), stems})
	}
	add("rate", `(.+?)[_ .]?(?:dot|rate|velocity|vel|speed|deriv|derivative)(_?\d*)`, "${1}${2}", "${1}_pos${2}", "${1}_position${2}", "${1}_angle${2}")
	add("rate", `(.*)(?:velocity|speed|vel)(.*)`, "${1}position${2}", "${1}pos${2}", "${1}angle${2}")
	add("rate", `(.*)omega(.*)`, "${1}theta${2}", "${1}angle${2}", "${1}phi${2}")
	add("rate", `(?:dot|rate|vel|d|v)_?(.+)`, "${1}")
	add("rate", `d(.+?)[_/]?dt`, "${1}")
	add("rate", `(.+?)_?d(\d*)`, "${1}${2}")
	add("rate", `v(_?\d*)`, "x${1}", "p${1}", "pos${1}", "position${1}")
	add("integral", `(.+?)[_ .]?(?:integral|integ|int|sum|_i)(_?\d*)`, "${1}${2}")
	add("integral", `(?:integral|integ|int|sum|i)_?(.+)`, "${1}")
	return all
}()

// derivation says that a name which matches is the function of one of the stems.
type derivation struct {
	function string
	pattern  func() *regexp.Regexp
	stems    []string
}

// Derive returns the flags that compute those missing states whose names
// suggest the rate or the integral of a column or a signal, or "" if none does.
func (d Description) Derive(missing, columns []string) string {
	known := slices.Clone(columns)
	for _, name := range d.States {
		if _, defined := d.Signals[name]; defined {
			known = append(known, name)
		}
	}
	var flags []string
	for _, name := range missing {
		if function, source := derive(name, known); function != "" && slices.Contains(d.States, name) {
			flags = append(flags, signalFlag(name, function+"("+d.definition(source)+")"))
		}
	}
	return strings.Join(flags, " ")
}

func derive(name string, known []string) (function, source string) {
	for _, d := range derivations {
		if !d.pattern().MatchString(name) {
			continue
		}
		for _, stem := range d.stems {
			stem = d.pattern().ReplaceAllString(name, stem)
			if at := slices.IndexFunc(known, func(k string) bool { return strings.EqualFold(k, stem) }); at >= 0 {
				return d.function, known[at]
			}
		}
	}
	return "", ""
}
