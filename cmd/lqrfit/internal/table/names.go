package table

import (
	"fmt"
	"slices"
	"strings"

	"golang.org/x/text/unicode/norm"

	"github.com/lqrfit/lqrfit/internal/lazy"
)

var unitSuffix = lazy.Regexp(`\s*(\[.*\]|\(.*\)|\s/\s.*)$`)

// tidy removes what a reader cannot see in a name, and the apostrophe that
// keeps a spreadsheet from taking it for a formula.
func tidy(name string) string {
	return norm.NFKC.String(strings.Join(strings.FieldsFunc(strings.Trim(name, "'"), isPadding), " "))
}

func withoutUnit(name string) string { return unitSuffix().ReplaceAllString(tidy(name), "") }

func fold(name string) string { return strings.ToLower(strings.ReplaceAll(tidy(name), " ", "_")) }

// likenesses are the ways in which a cell can be a wanted name, closest first.
var likenesses = []struct{ cell, name func(string) string }{
	{trim, trim},
	{tidy, tidy},
	{withoutUnit, tidy},
	{fold, fold},
	{func(cell string) string { return fold(withoutUnit(cell)) }, fold},
}

// match is the outcome of looking for a naming in a header.
type match struct {
	names   []string
	columns []int // -1 for a name that is absent
	found   int
	// duplicate says that two columns have an equal claim to a name.
	duplicate error
	// aliased tells of each column that was found under another spelling.
	aliased []string
}

func (m match) complete() bool { return m.found > 0 && m.found == len(m.names) }

func (m match) missing() (names []string) {
	for i, column := range m.columns {
		if column < 0 {
			names = append(names, m.names[i])
		}
	}
	return names
}

// bestMatch returns the first of the namings that header has most of. Aliases
// count only if they settle every name, since one alone may be chance.
func bestMatch(header []string, namings [][]string) (best match) {
	for i, names := range namings {
		if m := matchNames(header, names); i == 0 || m.found > best.found {
			best = m
		}
	}
	if best.complete() || !slices.ContainsFunc(header, isName) {
		return best
	}
	for _, names := range namings {
		if m := matchAliases(header, names); m.complete() && m.duplicate == nil {
			return m
		}
	}
	return best
}

func matchNames(header, names []string) match {
	m := match{names: names, columns: slices.Repeat([]int{-1}, len(names))}
	taken := make([]bool, len(header))
	for _, like := range likenesses {
		free := map[string][]int{}
		for column, cell := range header {
			if !taken[column] && cell != "" {
				key := like.cell(cell)
				free[key] = append(free[key], column)
			}
		}
		for i, name := range names {
			claims := free[like.name(name)]
			if m.columns[i] >= 0 || len(claims) == 0 || taken[claims[0]] {
				continue
			}
			if len(claims) > 1 {
				m.duplicate = fmt.Errorf("columns %d and %d are both named %s; rename one", claims[0]+1, claims[1]+1, name)
			}
			m.columns[i], taken[claims[0]] = claims[0], true
			m.found++
		}
	}
	return m
}

// list joins cells for a message, which it keeps short and printable.
func list(cells []string) string {
	const most = 20
	var shown []string
	for _, cell := range cells[:min(len(cells), most)] {
		quoted := fmt.Sprintf("%.40q", cell)
		shown = append(shown, quoted[1:len(quoted)-1])
	}
	if len(cells) > most {
		shown = append(shown, fmt.Sprintf("and %d more", len(cells)-most))
	}
	return strings.Join(shown, ", ")
}
