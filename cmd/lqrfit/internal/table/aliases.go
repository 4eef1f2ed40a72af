package table

import (
	"slices"
	"strconv"
	"strings"

	"github.com/lqrfit/lqrfit/internal/lazy"
)

// indexed matches an element of a vector: x(1), x[0], x{1} or x_1.
var indexed = lazy.Regexp(`^(.*\pL)(?:\((\d+)\)|\[(\d+)\]|\{(\d+)\}|_(\d+)_?)(?:\s*[\[(].*| / .*)?$`)

// matchAliases is matchNames for a header that a program wrote in its own way.
// Names that match as they stand keep their columns.
func matchAliases(header, names []string) match {
	renumbered := countedFromOne(header, names)
	m := matchNames(renumbered, names)
	others := aliases(renumbered, names)
	for column, cell := range renumbered {
		if slices.Contains(m.columns, column) {
			others[column] = cell
		}
	}
	m = matchNames(others, names)
	for i, column := range m.columns {
		if column >= 0 && others[column] != header[column] {
			m.aliased = append(m.aliased, header[column]+" as "+names[i])
		}
	}
	return m
}

// numbered matches a name that ends in a number.
var numbered = lazy.Regexp(`^(.*\pL)(\d+)$`)

// countedFromOne turns x0, x1 into x1, x2, if the header has just those and just these are wanted.
func countedFromOne(header, names []string) []string {
	numbersOf := func(cells []string) (stems []string, numbers []int, byStem map[string][]int) {
		stems, numbers, byStem = make([]string, len(cells)), make([]int, len(cells)), map[string][]int{}
		for i, cell := range cells {
			if m := numbered().FindStringSubmatch(fold(withoutUnit(cell))); m != nil {
				stems[i] = m[1]
				numbers[i], _ = strconv.Atoi(m[2]) // one that overflows matches nothing
				byStem[m[1]] = append(byStem[m[1]], numbers[i])
			}
		}
		return stems, numbers, byStem
	}
	stems, numbers, have := numbersOf(header)
	_, _, want := numbersOf(names)
	shifts := map[string]bool{}
	for stem, own := range have {
		slices.Sort(own)
		slices.Sort(want[stem])
		shifts[stem] = own[0] == 0 && slices.EqualFunc(own, want[stem], func(a, b int) bool { return a+1 == b })
	}
	renumbered := slices.Clone(header)
	for column, stem := range stems {
		if shifts[stem] {
			renumbered[column] = stem + strconv.Itoa(numbers[column]+1)
		}
	}
	return renumbered
}

// aliases respells each cell without its path, as in field.theta or /imu/theta.
// An element of a vector gets its number from 1, and so does a lone u.
func aliases(header, names []string) []string {
	others, indices, fromZero := make([]string, len(header)), make([]int, len(header)), map[string]bool{}
	for column, cell := range header {
		indices[column] = -1
		if !isName(cell) {
			continue
		}
		name := withoutUnit(cell)
		if m := indexed().FindStringSubmatch(tidy(cell)); m != nil {
			name = m[1]
			indices[column], _ = strconv.Atoi(strings.Join(m[2:], "")) // one that overflows matches nothing
		}
		others[column] = fold(name[strings.LastIndexAny(name, "./:")+1:])
		if indices[column] == 0 {
			fromZero[others[column]] = true
		}
	}
	wants := func(name string) bool {
		return slices.ContainsFunc(names, func(wanted string) bool { return strings.EqualFold(wanted, name) })
	}
	for column, stem := range others {
		switch index := indices[column]; {
		case stem == "":
		case index >= 0 && wants(stem+"_"+strconv.Itoa(index)):
			others[column] += "_" + strconv.Itoa(index)
		case index >= 0 && fromZero[stem]:
			others[column] += strconv.Itoa(index + 1)
		case index >= 0:
			others[column] += strconv.Itoa(index)
		case !wants(stem) && wants(stem+"1") && !wants(stem+"2"):
			others[column] += "1"
		}
	}
	return others
}

// isName is a quick test that spares the rows of numbers a search for aliases.
func isName(cell string) bool { return cell != "" && (cell[0] > '9' || cell[0] == '/') }
