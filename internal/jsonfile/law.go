package jsonfile

import (
	"strings"

	"github.com/lqrfit/lqrfit/internal/lazy"
)

var (
	// plainLaw drops what does not bear on a law's signs.
	plainLaw = strings.NewReplacer(" ", "", "\t", "", "−", "-", "–", "-", "*", "", "·", "", "×", "", "@", "", "$", "")
	// gainTerm matches K times the state, as in -Kx, K_t x_t or -K(x - r), and its sign.
	gainTerm = lazy.Regexp(`(?:^|=|([-+]))(\(?)k(?:_\w+?|\[\w\]|\(\w\))?\(?x`)
	// errorTerm matches K(r - x), which is negative feedback too.
	errorTerm = lazy.Regexp(`(?:^|=|\+)k\(\w+(?:\(\w\)|\[\w\])?-x(?:\(\w\)|\[\w\]|_[tk])?\)`)
	// unclear matches a law whose left side is more than the input, or in which K first meets a reference.
	unclear = lazy.Regexp(`^[^=]*[-+][^=]*=|k\(x_?(?:r|d|sp|target|goal|star)`)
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
	text = plainLaw.Replace(strings.ToLower(text))
	l = Law{1, 1}
	at := gainTerm().FindStringSubmatchIndex(text)
	switch {
	case errorTerm().MatchString(text):
		l.Gain = -1
	case at == nil || unclear().MatchString(text):
		return l, false
	case at[2] >= 0 && text[at[2]] == '-':
		l.Gain = -1
		if inside, _, _ := strings.Cut(text[at[1]:], ")"); at[5] > at[4] && strings.Contains(inside, "offset") {
			l.Offset = -1 // -(Kx + offset)
		}
	}
	if strings.Contains(text, "-offset") {
		l.Offset = -l.Offset
	}
	return l, true
}
