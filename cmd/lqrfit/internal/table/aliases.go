package table

import (
	"fmt"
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
	m := matchNames(header, names)
	others, _ := aliases(header, names)
	for column, cell := range header {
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

// element is a title without its path, as in field.theta or /imu/theta. The index is -1
// unless it is an element of a vector.
type element struct {
	stem  string
	index int
}

func (e element) numbered(index int) string { return e.stem + strconv.Itoa(index) }

// elements also returns the last index of each vector that counts from 0.
func elements(header []string) (all []element, fromZero map[string]int) {
	all, fromZero = make([]element, len(header)), map[string]int{}
	for column, cell := range header {
		all[column].index = -1
		if !isName(cell) {
			continue
		}
		name := withoutUnit(cell)
		if m := indexed().FindStringSubmatch(tidy(cell)); m != nil {
			name = m[1]
			all[column].index, _ = strconv.Atoi(strings.Join(m[2:], "")) // one that overflows matches nothing
		}
		all[column].stem = fold(name[strings.LastIndexAny(name, "./:")+1:])
		if all[column].index == 0 {
			fromZero[all[column].stem] = 0
		}
	}
	for _, e := range all {
		if last, ok := fromZero[e.stem]; ok {
			fromZero[e.stem] = max(last, e.index)
		}
	}
	return all, fromZero
}

// aliases respells each cell without its path. An element of a vector gets its number from 1,
// and so does a lone u. Where nothing shows whether the names count from 0 as a vector does,
// its elements get no alias, and doubtful tells of one.
func aliases(header, names []string) (others []string, doubtful string) {
	wants := func(name string) bool {
		return slices.ContainsFunc(names, func(wanted string) bool { return strings.EqualFold(wanted, name) })
	}
	all, fromZero := elements(header)
	others = make([]string, len(header))
	for column, e := range all {
		last, zeroBased := fromZero[e.stem]
		switch {
		case e.stem == "":
		case e.index < 0 && !wants(e.stem) && wants(e.numbered(1)) && !wants(e.numbered(2)):
			others[column] = e.numbered(1)
		case e.index < 0:
			others[column] = e.stem
		case wants(e.stem + "_" + strconv.Itoa(e.index)):
			others[column] = e.stem + "_" + strconv.Itoa(e.index)
		case !zeroBased || wants(e.numbered(0)):
			others[column] = e.numbered(e.index)
		case wants(e.numbered(last + 1)):
			others[column] = e.numbered(e.index + 1)
		case doubtful == "" && wants(e.numbered(e.index)):
			doubtful = fmt.Sprintf("%s could mean %s or, since the header counts from 0, the element before it", e.numbered(e.index), list(header[column:column+1]))
		}
	}
	return others, doubtful
}

// zeroAdvice tells why a vector that counts from 0 was not matched, or returns "".
func zeroAdvice(header []string, namings [][]string) string {
	for _, names := range namings {
		if _, doubtful := aliases(header, names); doubtful != "" {
			return doubtful + "; give the titles as they stand to --state-columns and --input-columns"
		}
	}
	return ""
}

// isName is a quick test that spares the rows of numbers a search for aliases.
func isName(cell string) bool { return cell != "" && (cell[0] > '9' || cell[0] == '/') }
