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
	m := matchNames(header, names)
	others := aliases(header, names)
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
