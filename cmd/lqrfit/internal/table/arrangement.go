package table

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"
)

// maxLengths is how many lengths of axis are tried as the number of samples. Those
// with the most data come first, so only a workspace's odds and ends are missed.
const maxLengths = 32

// arrangement is one way to see a workspace as a table.
type arrangement struct {
	samples int
	parts   []strip
	titles  []string
	// untitled says that the table is a single matrix, to be read by position.
	untitled bool
	notes    []string
}

// strip is an array that is part of a table, as so many columns.
type strip struct {
	signalArray
	from, width int
	// name is the array's own, or its path if another has the same.
	name string
	role role
	// list, unless it is nil, is the one that gives its signals the names given.
	list  *nameList
	given []string
	// listed says that its titles are those names, and numbered that they follow from its name alone.
	listed, numbered bool
}

func (p strip) holds(column int) bool { return p.from <= column && column < p.from+p.width }

// bound reports whether p has a list that numbering must not overrule.
func (p strip) bound() bool { return p.list != nil && p.list.binds() }

func (p strip) used(columns []int) int {
	return len(slices.DeleteFunc(slices.Clone(columns), func(column int) bool { return !p.holds(column) }))
}

func (a arrangement) partAt(column int) strip {
	return a.parts[slices.IndexFunc(a.parts, func(p strip) bool { return p.holds(column) })]
}

// cutShort tells of a numbered matrix of which only some columns are read, or returns "".
// Nothing shows that those are the right ones: the first is often the time.
func (a arrangement) cutShort(columns []int) string {
	for _, p := range a.parts {
		if used := p.used(columns); p.numbered && !a.untitled && used > 0 && used < p.width {
			return fmt.Sprintf("%.40s has %d signals, but only %d would be read; pick among %s with --state-columns and --input-columns",
				cmp.Or(p.path, "the array"), p.width, used, list(a.titles[p.from:][:p.width]))
		}
	}
	return ""
}

// passedOver tells of the matrices that are read by number, since their lists have no wanted name.
func (a arrangement) passedOver(columns []int) (warnings []string) {
	for _, p := range a.parts {
		if p.list != nil && !p.listed && p.width > 1 && p.used(columns) > 0 {
			warnings = append(warnings, fmt.Sprintf("the signals %s of %.40s are read by position; to choose, use --state-columns and --input-columns", list(p.given), p.path))
		}
	}
	return warnings
}

// titling says what to call a usual matrix that no binding list names.
type titling int

const (
	asInFile titling = iota
	byNumber
	// asInSystem lets a list for the states stand beside a bare matrix of inputs, or the reverse.
	asInSystem
)

// arrange returns the table that has most of the wanted names. Of equals it takes
// the longest, since a log has more samples than signals.
func (w *workspace) arrange() (best arrangement, refusal error) {
	spec := w.spec
	var found match
	for _, spare := range []int{0, 1} {
		for _, samples := range w.lengths() {
			parts := w.parts(samples, spare)
			for _, how := range []titling{asInFile, byNumber, asInSystem} {
				a := w.table(samples, parts, how)
				m := bestMatch(a.titles, spec.Namings)
				if err := w.overruled(a, m); err != nil {
					if m.complete() || spec.part != nil {
						refusal = cmp.Or(refusal, err)
					}
					m = match{}
				}
				first := found.found == 0 && len(best.titles) < leastColumns(spec) && len(a.titles) >= leastColumns(spec)
				// A sample is dropped only if that completes the table.
				if spare == 0 && first || m.found > found.found && (spare == 0 || m.complete()) {
					best, found = a, m
				}
			}
		}
	}
	switch {
	case refusal != nil && (found.found == 0 || !found.complete() && spec.part == nil && !slices.ContainsFunc(best.parts, strip.bound)):
		return best, refusal
	case found.found > 0 || len(best.parts) != 1:
		return best, nil
	}
	// Only the number of wanted columns can show that a log is wider than long.
	if len(spec.Namings) > 0 && best.samples == spec.wanted() && len(best.titles) < best.samples {
		alone := workspace{spec: spec, signals: []signalArray{best.parts[0].signalArray}, lists: w.lists}
		best = w.table(len(best.titles), alone.parts(len(best.titles), 0), asInFile)
	}
	best.untitled = !best.parts[0].listed
	if spec.NamesOnly {
		return best, nil
	}
	return best, w.overruled(best, match{})
}

// lengths returns the likely numbers of samples, largest first.
func (w *workspace) lengths() []int {
	entries := map[int]int{}
	for _, s := range w.signals {
		for _, length := range s.Shape {
			entries[length] += s.Len()
		}
	}
	lengths := slices.SortedFunc(maps.Keys(entries), func(a, b int) int { return cmp.Or(entries[b]-entries[a], b-a) })
	lengths = lengths[:min(len(lengths), maxLengths)]
	slices.SortFunc(lengths, func(a, b int) int { return b - a })
	return lengths
}

// parts lays side by side the arrays with that many samples, or up to spare more,
// as a simulation's states have.
func (w *workspace) parts(samples, spare int) (parts []strip) {
	uses, columns := map[string]int{}, 0
	for _, s := range w.signals {
		if !slices.Contains(s.Shape, samples) && !slices.Contains(s.Shape, samples+spare) {
			continue
		}
		if _, width := s.axes(samples); columns+width <= maxColumns {
			parts, columns = append(parts, strip{signalArray: s, from: columns, width: width, name: s.path}), columns+width
			uses[s.Name]++
		}
	}
	for i, p := range parts {
		if uses[p.Name] == 1 {
			parts[i].name, parts[i].role = p.Name, usualNames[strings.ToLower(p.Name)]
		}
	}
	assign(w.lists, parts)
	return parts
}

// table gives the parts their titles.
func (w *workspace) table(samples int, parts []strip, how titling) arrangement {
	a := arrangement{samples: samples}
	if how == asInSystem && !slices.ContainsFunc(parts, strip.bound) {
		return a
	}
	for _, p := range parts {
		p.listed = p.bound() || p.list != nil && how == asInFile
		p.numbered = !p.listed && (p.width > 1 || how != asInFile && p.role != "")
		own := w.spec.roles()[p.role]
		switch {
		case p.listed:
			a.titles = append(a.titles, p.given...)
			a.notes = append(a.notes, fmt.Sprintf("the signals of %.40s are named by the file's list: %s", p.path, list(p.given)))
		case how == asInSystem && own != nil && len(own[0]) == p.width:
			a.titles = append(a.titles, own[0]...)
		case how != asInFile && p.role != "":
			a.titles = append(a.titles, numberedTitles(string(p.role), p.width)...)
		case p.numbered:
			a.titles = append(a.titles, numberedTitles(cmp.Or(p.name, "column"), p.width)...)
		default:
			a.titles = append(a.titles, p.name)
		}
		a.parts = append(a.parts, p)
	}
	return a
}

func numberedTitles(name string, width int) (titles []string) {
	if strings.ContainsAny(name[len(name)-1:], "0123456789") {
		name += "_"
	}
	for i := range width {
		titles = append(titles, name+strconv.Itoa(i+1))
	}
	return titles
}
