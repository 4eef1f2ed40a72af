package table

import (
	"context"
	"slices"
	"strings"

	"github.com/lqrfit/lqrfit/internal/lazy"
)

// header is a line, read as the names of the columns.
type header struct {
	line
	match
	index     int // in the head
	delimiter byte
	titles    []string
}

// findHeader returns the line that names the wanted columns, or else the one
// that comes closest.
func findHeader(ctx context.Context, head []line, candidates []byte, spec Spec) (best header, err error) {
	for i, l := range head[:min(len(head), maxPreambleLines+1)] {
		if ctx.Err() != nil || best.complete() && holdsData(l, candidates, spec.wanted()) {
			break
		}
		h := asHeader(l, candidates, spec.Namings)
		h.index = i
		if h.found > best.found || h.supersedes(best) {
			best = h
		}
	}
	return best, ctx.Err()
}

// supersedes reports whether h is the true header, and earlier only a remark
// that mentions the names.
func (h header) supersedes(earlier header) bool {
	if h.complete() && (h.aliased == nil) != (earlier.aliased == nil) {
		return h.aliased == nil || earlier.isComment() && !h.isComment()
	}
	return h.complete() && (earlier.isComment() || !h.isComment() && !slices.Equal(h.titles, earlier.titles))
}

func holdsData(l line, candidates []byte, wanted int) bool {
	return !l.isComment() && slices.ContainsFunc(candidates, func(delimiter byte) bool {
		return 2*count(l.cells(delimiter), isNumber) >= wanted
	})
}

// asHeader splits l in the way that finds the most names.
func asHeader(l line, candidates []byte, namings [][]string) (best header) {
	for _, delimiter := range candidates {
		for _, titles := range readings(l, delimiter) {
			if len(titles) < 2 {
				continue
			}
			if m := bestMatch(titles, namings); m.found > best.found {
				best = header{line: l, match: m, delimiter: delimiter, titles: titles}
			}
		}
	}
	return best
}

var wideGap = lazy.Regexp(`\s{2,}`)

// readings returns the ways to split l into titles. Where spaces align the
// columns, a title may itself have a space in it.
func readings(l line, delimiter byte) [][]string {
	titles := dropTrailing(l.cells(delimiter))
	if delimiter != ' ' {
		return [][]string{titles}
	}
	text, _ := l.uncommented()
	return [][]string{attachUnits(titles), wideGap().Split(trim(text), maxColumns+1)}
}

// attachUnits joins words such as "torque", "[N" and "m]" into one title.
func attachUnits(words []string) (titles []string) {
	for len(words) > 0 {
		length := 1
		if len(words) > 1 && strings.IndexAny(words[1], "[(") == 0 {
			length = 2 + slices.IndexFunc(words[1:], func(word string) bool { return strings.ContainsAny(word, "])") })
		}
		titles, words = append(titles, strings.Join(words[:length], " ")), words[length:]
	}
	return titles
}
