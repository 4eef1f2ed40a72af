package files

import (
	"strings"

	"github.com/lqrfit/lqrfit/cmd/lqrfit/internal/lazy"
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

// law holds the signs by which a file's K and offset enter u.
type law struct{ gain, offset float64 }

// readLaw understands a file's "law", such as MATLAB's u = -Kx. Without one that it
// understands, it returns our own.
func readLaw(o object) (l law, understood bool) {
	text, _ := o["law"].(string)
	text = plainLaw.Replace(strings.ToLower(text))
	l = law{1, 1}
	at := gainTerm().FindStringSubmatchIndex(text)
	switch {
	case errorTerm().MatchString(text):
		l.gain = -1
	case at == nil || unclear().MatchString(text):
		return l, false
	case at[2] >= 0 && text[at[2]] == '-':
		l.gain = -1
		if inside, _, _ := strings.Cut(text[at[1]:], ")"); at[5] > at[4] && strings.Contains(inside, "offset") {
			l.offset = -1 // -(Kx + offset)
		}
	}
	if strings.Contains(text, "-offset") {
		l.offset = -l.offset
	}
	return l, true
}
