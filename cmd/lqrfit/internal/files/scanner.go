package files

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"strconv"
)

// scanner reads the tokens of JSON from a stream. That of encoding/json allocates
// for each token, or else holds a whole value.
//
// After an error it returns only zero bytes, so callers need not check each step.
type scanner struct {
	ctx    context.Context
	r      io.Reader
	buffer []byte
	at     int
	// left is how many more bytes may be read before tooLarge applies.
	left     int64
	tooLarge error
	line     int
	token    []byte
	// stop is why there is no more input.
	stop, err error
}

// maxNumberBytes is far above the longest exact decimal of a float64, about 1,100.
const maxNumberBytes = 1 << 16

// peek returns the next byte, or zero if there is none.
func (s *scanner) peek() byte {
	if s.at < len(s.buffer) {
		return s.buffer[s.at]
	}
	return s.fill()
}

func (s *scanner) fill() byte {
	for s.err == nil && s.stop == nil {
		var n int
		n, s.stop = s.r.Read(s.buffer[:cap(s.buffer)])
		s.buffer, s.at, s.left = s.buffer[:n], 0, s.left-int64(n)
		switch {
		case s.ctx.Err() != nil:
			s.abort(s.ctx.Err())
		case s.left < 0:
			s.abort(s.tooLarge)
		case s.stop != nil && !errors.Is(s.stop, io.EOF):
			s.abort(s.stop)
		case n > 0:
			return s.buffer[0]
		}
	}
	return 0
}

func (s *scanner) ended() bool { return s.peek() == 0 && s.at >= len(s.buffer) }

// abort records the first error.
func (s *scanner) abort(err error) {
	if s.err == nil {
		s.err, s.buffer = err, nil
	}
}

func (s *scanner) failf(format string, args ...any) {
	s.abort(fmt.Errorf("line %d: %s", s.line, fmt.Sprintf(format, args...)))
}

// unexpected fails because the next byte is not what is wanted.
func (s *scanner) unexpected(wanted string) {
	switch b := s.peek(); {
	case s.ended():
		s.failf("the file ends in the middle of the JSON")
	case b == 'N' || b == 'I':
		s.failf("NaN and Infinity cannot be used: every number must be finite, and a missing bound is null")
	default:
		s.failf("invalid character %q where JSON has %s", b, wanted)
	}
}

// next passes any spaces and peeks.
func (s *scanner) next() byte {
	for {
		switch b := s.peek(); b {
		case '\n':
			s.line++
		case ' ', '\t', '\r':
		default:
			return b
		}
		s.at++
	}
}

// accept passes b if it comes next.
func (s *scanner) accept(b byte) bool {
	if s.next() != b {
		return false
	}
	s.at++
	return true
}

func (s *scanner) word(word string) {
	for i := range len(word) {
		if s.peek() != word[i] {
			s.unexpected(word)
			return
		}
		s.at++
	}
}

// shift adds the next byte to the token if it is a or b.
func (s *scanner) shift(a, b byte) bool {
	next := s.peek()
	if next != a && next != b {
		return false
	}
	s.token, s.at = append(s.token, next), s.at+1
	return true
}

// digits adds one or more to the token.
func (s *scanner) digits() {
	before := len(s.token)
	for b := s.peek(); '0' <= b && b <= '9' && len(s.token) < maxNumberBytes; b = s.peek() {
		s.token, s.at = append(s.token, b), s.at+1
	}
	if len(s.token) == before {
		s.unexpected("a value")
	}
}

// number reads one, but converts it only if keep.
func (s *scanner) number(keep bool) float64 {
	s.token = s.token[:0]
	s.shift('-', '-')
	if !s.shift('0', '0') {
		s.digits()
	}
	if s.shift('.', '.') {
		s.digits()
	}
	if s.shift('e', 'E') {
		s.shift('+', '-')
		s.digits()
	}
	if !keep || s.err != nil {
		return 0
	}
	v, err := strconv.ParseFloat(string(s.token), 64)
	if err != nil {
		s.failf("the number %.40s is too large", s.token)
	}
	return v
}

// text reads a string, but holds it only if keep.
func (s *scanner) text(keep bool) (text string) {
	if !s.accept('"') {
		s.unexpected("a key in double quotes")
	}
	s.token = append(s.token[:0], '"')
	for escaped := false; !s.shiftQuote(escaped); s.at++ {
		b := s.peek()
		if b < ' ' {
			s.unexpected("a closing quote")
			return ""
		}
		escaped = b == '\\' && !escaped
		if keep {
			s.token = append(s.token, b)
		}
		if len(s.token) > maxBytes {
			s.failf("a text is longer than the limit of %d MB", maxBytes>>20)
		}
	}
	if keep {
		if err := json.Unmarshal(s.token, &text); err != nil {
			s.failf("%v", err)
		}
	}
	return text
}

func (s *scanner) shiftQuote(escaped bool) bool { return !escaped && s.shift('"', '"') }
