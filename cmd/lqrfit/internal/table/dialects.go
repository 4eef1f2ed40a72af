package table

import (
	"slices"
	"strings"

	"github.com/lqrfit/lqrfit/internal/lazy"
)

// A dialect is a program's own way to write a table. If head is in it, it
// returns a function that rewrites each line as any number of plain ones.
type dialect func(head []line) func(line) []line

// dialects are tried in this order, each on what the one before has left.
var dialects = []dialect{labVIEW, serialMonitor, namedValues}

// rewritten gives the lines of head and then of rest, as rewrite has them.
func rewritten(head []line, rest source, rewrite func(line) []line) source {
	var ready []line
	return func() (l line, err error) {
		for len(ready) == 0 {
			if len(head) > 0 {
				l, head = head[0], head[1:]
			} else if l, err = rest(); err != nil {
				return line{}, err
			}
			ready = rewrite(l)
		}
		l, ready = ready[0], ready[1:]
		return l, nil
	}
}

// labVIEW reads an .lvm file. The file and each segment start with metadata,
// which may be as wide as the rows, and the last column is a comment that most
// rows lack.
func labVIEW(head []line) func(line) []line {
	rest, ok := strings.CutPrefix(head[0].text, "LabVIEW Measurement")
	if !ok || !slices.ContainsFunc(head, func(l line) bool { return strings.HasPrefix(l.text, "***End_of_Header***") }) {
		return nil
	}
	delimiter := "\t"
	if strings.HasPrefix(rest, ",") || slices.ContainsFunc(head, func(l line) bool { return strings.HasPrefix(l.text, "Separator,") }) {
		delimiter = ","
	}
	var metadata, special bool
	width := maxColumns
	return func(l line) []line {
		cells := strings.Split(l.text, delimiter)
		switch cells[0] {
		case "***Start_Special***", "***End_Special***":
			special = !special
			return nil
		case "LabVIEW Measurement", "Channels", "Notes", "Test_Name", "Test_Series", "Test_Numbers", "UUT_Name", "UUT_M/N", "UUT_S/N":
			metadata = true // these are the keys that can open a block
		case "***End_of_Header***":
			metadata = false
			return nil
		case "X_Value":
			metadata, width = false, filledWidth(cells)
			if cells[width-1] == "Comment" {
				width--
			}
		}
		if metadata || special {
			return nil
		}
		if len(cells) == width+1 {
			l.text = strings.Join(cells[:width], delimiter)
		}
		return []line{l}
	}
}

var timeStamp = lazy.Regexp(`^\d\d:\d\d:\d\d[.:]\d+ ->( |$)`)

// serialMonitor drops the time that Arduino's monitor puts before each line. It
// is when the line arrived, not when it was measured.
func serialMonitor(head []line) func(line) []line {
	stamped := 0
	for _, l := range head {
		if timeStamp().MatchString(l.text) {
			stamped++
		}
	}
	if 2*stamped <= len(head) {
		return nil
	}
	return func(l line) []line {
		l.text = l.text[len(timeStamp().FindString(l.text)):]
		return []line{l}
	}
}

var namedValue = lazy.Regexp(`^(\pL[^,;|\t:=]*?) *[:=]\s*([^\s,;|:=]+)(?:[\s,;|]+|$)`)

// pairs splits a line that has nothing but pairs such as a:1 or a = 1.
func pairs(l line) (names, values []string) {
	for text := trim(l.text); text != ""; {
		m := namedValue().FindStringSubmatch(text)
		if m == nil || len(names) == maxColumns {
			return nil, nil
		}
		names, values, text = append(names, m[1]), append(values, m[2]), text[len(m[0]):]
	}
	return names, values
}

// namedValues reads rows in which each value has its name, as for Arduino's
// plotter. Most lines must have the same names, which metadata do not.
func namedValues(head []line) func(line) []line {
	var titles []string
	votes := map[string]int{}
	for _, l := range head {
		if names, values := pairs(l); count(values, isNumber) > 1 {
			key := tabbed(slices.Sorted(slices.Values(names)))
			votes[key]++
			if titles == nil && 2*votes[key] > len(head) {
				titles = names
			}
		}
	}
	if titles == nil {
		return nil
	}
	started := false
	return func(l line) (lines []line) {
		names, values := pairs(l)
		cells := make([]string, len(titles))
		for i, name := range names {
			column := slices.Index(titles, name)
			if column >= 0 && cells[column] != "" {
				return []line{l} // two rows have run together
			} else if column >= 0 {
				cells[column] = values[i]
			}
		}
		if !slices.ContainsFunc(cells, isFilled) {
			return []line{l}
		}
		if !started {
			if slices.Contains(cells, "") {
				return nil // the capture began in the middle of a row
			}
			started, lines = true, []line{{row: l.row, text: tabbed(titles)}}
		}
		l.text = tabbed(cells)
		return append(lines, l)
	}
}
