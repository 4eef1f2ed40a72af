package jsonfile

import (
	"slices"
	"strings"

	"github.com/lqrfit/lqrfit/internal/lazy"
)

// statePattern matches the state or its estimate, or its deviation. It leaves
// out x0, x_eq and all else that could be a reference.
const statePattern = `(?:(?:d|δ|\\?delta_?)?x(?:_?hat|_?est|_?aug|_?err|_?tilde|\x{302}|\x{303})?|\\hat\{?x\}?|state)(?:_?[tk]|_\{[tk]\}|\((?::,)?[tkni](?:-\w+)?\)|\[(?::,)?[tkni](?:-\w+)?\])?`

// maxLaw bounds the work of parsing, far above any formula.
const maxLaw = 1000

var (
	// plainLaw drops what does not bear on a law's signs.
	plainLaw = strings.NewReplacer(" ", "", "\t", "", "−", "-", "–", "-", "*", "", "·", "", "×", "", "@", "", "$", "")
	// starred matches a star that is part of a name, as in x*, and no product.
	starred = lazy.Regexp(`\*\s*([-+−–)]|$)`)
	// remark matches words after the formula.
	remark = lazy.Regexp(`\s(?:\([\pL\s'-]+\)|(?:where|with|for)\s.*|\(see\s.*)$|\s*(?:%|#|//).*$|\.$`)
	state  = lazy.Regexp(`^` + statePattern + `$`)
	// product matches K, as in K_t or K[k], and then the state or a bracket.
	product = lazy.Regexp(`^k(?:_\w+?|_\{\w+\}|\[\w\]|\(\w\))?(` + statePattern + `|\(.*\))$`)
	// bracket matches a sum in brackets, or one that is only limited.
	bracket = lazy.Regexp(`^(?:sat|(?:np\.)?clip)?\((.*)\)$`)
)

// Law holds the signs by which a file's K and offset enter u.
type Law struct{ Gain, Offset float64 }

// Law takes a policy's law. It refuses one that it does not understand, or whose offset is missing.
func (r *Reader) Law() Law {
	var text string
	given := r.Take("law", &text, "text")
	l, understood := ParseLaw(text)
	if given && !understood {
		r.Fail("law", "is %.40q, which is neither \"u = Kx\" nor \"u = -Kx\"", text)
	}
	if strings.Contains(text, "offset") {
		r.Need("offset")
	}
	return l
}

// ParseLaw understands a file's "law", such as MATLAB's u = -Kx. For one that it does
// not understand, it returns our own.
func ParseLaw(text string) (l Law, understood bool) {
	if len(text) <= maxLaw {
		text = strings.ToLower(strings.TrimSpace(text))
		if l, understood = parseFormula(text); !understood {
			l, understood = parseFormula(remark().ReplaceAllString(text, ""))
		}
	}
	if !understood {
		return Law{1, 1}, false
	}
	return l, true
}

// parseFormula takes a sum with one term in K and the state. The other terms stand for the offset.
func parseFormula(text string) (l Law, understood bool) {
	text = plainLaw.Replace(starred().ReplaceAllString(text, "star$1"))
	if left, right, found := strings.Cut(text, "="); found && strings.ContainsAny(left, "-+") {
		return l, false
	} else if found {
		text = right
	}
	var gains []float64
	var others []term
	for _, t := range terms(text, 1) {
		if sign := t.gainSign(); sign != 0 {
			gains = append(gains, sign)
		} else {
			others = append(others, t)
		}
	}
	if named := slices.IndexFunc(others, func(t term) bool { return t.text == "offset" }); named >= 0 {
		others = others[named:][:1]
	}
	if len(gains) != 1 || slices.ContainsFunc(others, func(t term) bool { return t.sign != others[0].sign }) {
		return l, false
	}
	l = Law{gains[0], 1}
	if others != nil {
		l.Offset = others[0].sign
	}
	return l, true
}

// term is one of a sum.
type term struct {
	sign float64
	text string
}

// terms splits a sum that is multiplied by sign, and opens its brackets. The sum ends at a comma or a semicolon.
func terms(sum string, sign float64) (all []term) {
	depth, from, own := 0, 0, sign
	for i, c := range sum + ";" {
		switch {
		case strings.ContainsRune("([{", c):
			depth++
		case strings.ContainsRune(")]}", c):
			if depth--; depth < 0 {
				return nil
			}
		case depth == 0 && strings.ContainsRune("+-,;", c):
			if text := sum[from:i]; text != "" {
				all, own = append(all, term{own, text}.opened()...), sign
			}
			if from = i + 1; c == '-' {
				own = -own
			} else if c != '+' {
				return all
			}
		}
	}
	return nil
}

func (t term) opened() []term {
	if m := bracket().FindStringSubmatch(t.text); m != nil {
		if inside := terms(m[1], t.sign); inside != nil {
			return inside
		}
	}
	return []term{t}
}

// gainSign returns the sign with which t has K times the state, or 0 if it does not plainly have that.
func (t term) gainSign() float64 {
	m := product().FindStringSubmatch(t.text)
	if m == nil || strings.Contains(m[1], "offset") {
		return 0
	}
	states := slices.DeleteFunc(terms(m[1], t.sign), func(t term) bool { return !state().MatchString(t.text) })
	if len(states) != 1 {
		return 0
	}
	return states[0].sign
}
