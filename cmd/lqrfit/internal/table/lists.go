package table

import (
	"fmt"
	"slices"
	"strings"

	"github.com/lqrfit/lqrfit/cmd/lqrfit/internal/arrays"
	"github.com/lqrfit/lqrfit/internal/lazy"
)

// maxLists is how many lists of names are weighed. Those with wanted names come first.
const maxLists = 64

// role says that signals are states or inputs, by the letter that numbers them. It is "" if unknown.
type role string

// usualNames are what people call the matrices of states and of inputs, in lower case.
var usualNames = map[string]role{
	"x": "x", "xs": "x", "xout": "x", "state": "x", "states": "x",
	"u": "u", "us": "u", "uout": "u", "input": "u", "inputs": "u",
}

// roles returns the ways to name the states and the inputs.
func (s Spec) roles() map[role][][]string { return map[role][][]string{"x": s.States, "u": s.Inputs} }

func (s Spec) roleOf(name string) role {
	for _, r := range []role{"x", "u"} {
		if slices.ContainsFunc(s.roles()[r], func(names []string) bool { return slices.Contains(names, name) }) {
			return r
		}
	}
	return ""
}

// nameList is a list of text in an array file, which may name the signals of a matrix.
type nameList struct {
	names []string
	// subject is what the list's own name says that it is about: "x" for X_names.
	subject string
	// wanted are its names that the log is searched for. A list with any is binding.
	wanted []string
	// held are its names of states and of inputs, for each role of which one is wanted.
	held map[role][]string
	// agrees says that those are all the system's, in the system's order.
	agrees map[role]bool
}

var listSuffix = lazy.Regexp(`_?(names?|labels|columns)$`)

var ofOutputs = lazy.Regexp(`(?i)^(y|yout|output|measurement|observation)s?$`)

// nameLists returns the texts that may name signals.
func (w *workspace) nameLists() []*nameList {
	// Outputs often have the names of states, in an order of their own.
	outputsApart := slices.ContainsFunc(w.signals, func(s signalArray) bool { return usualNames[strings.ToLower(s.Name)] == "x" }) &&
		slices.ContainsFunc(w.signals, func(s signalArray) bool { return ofOutputs().MatchString(s.Name) })
	var binding, others []*nameList
	for _, v := range w.texts {
		l := newNameList(v, w.spec)
		if outputsApart && l.held["u"] == nil && ofOutputs().MatchString(l.subject) {
			continue
		}
		// A single word is more often a label or a unit.
		if len(l.names) == 1 && usualNames[l.subject] == "" && len(l.held) == 0 {
			continue
		}
		if l.binds() {
			binding = append(binding, l)
		} else {
			others = append(others, l)
		}
	}
	return append(binding, others...)[:min(len(binding)+len(others), maxLists)]
}

func newNameList(v *arrays.Variable, spec Spec) *nameList {
	l := &nameList{
		names: v.Text, subject: listSuffix().ReplaceAllString(strings.ToLower(v.Name), ""),
		wanted: among(v.Text, spec.Namings), held: map[role][]string{}, agrees: map[role]bool{},
	}
	for r, namings := range spec.roles() {
		if held := among(l.names, namings); overlap(held, l.wanted) {
			m := matchAliases(l.names, namings[0])
			l.held[r], l.agrees[r] = held, m.complete() && slices.IsSorted(m.columns)
		}
	}
	return l
}

// among returns the cells that match a name in any of the namings, in their own order.
func among(cells []string, namings [][]string) (found []string) {
	var columns []int
	for _, names := range namings {
		columns = append(columns, matchAliases(cells, names).columns...)
	}
	for _, column := range slices.Compact(slices.Sorted(slices.Values(columns))) {
		if column >= 0 {
			found = append(found, cells[column])
		}
	}
	return found
}

func overlap(a, b []string) bool {
	return slices.ContainsFunc(a, func(name string) bool { return slices.Contains(b, name) })
}

func (l *nameList) binds() bool { return l.wanted != nil }

// The strengths of a list's claim to name the signals of a part.
const (
	noClaim = iota
	// byExcerpt is that of a longer list, of which just the states or the inputs fill their matrix.
	byExcerpt
	byWidth
	byUsualName
	byContent
	bySubject
)

// claim returns the strength of l's claim to p, and the titles that it would give.
func (l *nameList) claim(p strip) (strength int, titles []string) {
	holds := p.role != "" && l.held[p.role] != nil
	switch {
	case p.role != "" && !holds && len(l.held) > 0:
		return noClaim, nil
	case len(l.names) != p.width:
		if holds && len(l.held[p.role]) == p.width {
			return byExcerpt, l.held[p.role]
		}
		return noClaim, nil
	case l.subject == strings.ToLower(p.Name) || p.role != "" && usualNames[l.subject] == p.role:
		return bySubject, l.names
	case holds:
		return byContent, l.names
	case p.width == 1:
		return noClaim, nil // a vector has a name of its own
	case p.role != "":
		return byUsualName, l.names
	}
	return byWidth, l.names
}

// assign gives lists to parts, the strongest claims first. Where claims are equal,
// nothing shows which is right, so none is granted.
func assign(lists []*nameList, parts []strip) {
	type grant struct {
		list   *nameList
		part   *strip
		titles []string
	}
	var taken []string // two columns of one wanted name would both be useless
	for _, p := range parts {
		if p.width == 1 && p.role == "" {
			taken = append(taken, p.Name)
		}
	}
	placed := map[*nameList]bool{}
	for _, binding := range []bool{true, false} {
		for level := bySubject; level > noClaim; level-- {
			var grants []grant
			ofList, ofPart := map[*nameList]int{}, map[*strip]int{}
			for _, l := range lists {
				if l.binds() != binding || placed[l] || overlap(l.wanted, taken) {
					continue
				}
				for i := range parts {
					strength, titles := l.claim(parts[i])
					same := func(g grant) bool { return g.part == &parts[i] && slices.Equal(g.titles, titles) }
					if strength == level && parts[i].list == nil && ofList[l] < 2 && !slices.ContainsFunc(grants, same) {
						grants = append(grants, grant{l, &parts[i], titles})
						ofList[l]++
						ofPart[&parts[i]]++
					}
				}
			}
			for _, g := range grants {
				if ofPart[g.part] == 1 && (ofList[g.list] == 1 || level == byExcerpt) {
					g.part.list, g.part.given, placed[g.list] = g.list, g.titles, true
					taken = append(taken, g.list.wanted...)
				}
			}
		}
	}
}

// overruled refuses a table in which a signal is known only by its number or its place,
// although a list in the file may put it elsewhere.
func (w *workspace) overruled(a arrangement, m match) error {
	guessed := map[role]bool{"x": a.untitled, "u": a.untitled, "": a.untitled}
	for i, column := range m.columns {
		if column < 0 {
			continue
		}
		p, r := a.partAt(column), w.spec.roleOf(m.names[i])
		if p.numbered || !p.listed && r != "" && !slices.Contains(w.spec.Namings[0], m.names[i]) {
			guessed[r], guessed[""] = true, true
		}
	}
	for _, l := range w.lists {
		placed := slices.ContainsFunc(a.parts, func(p strip) bool { return slices.Equal(p.given, l.names) })
		contested := l.binds() && len(l.held) == 0 && !placed && guessed[""]
		for r := range l.held {
			contested = contested || guessed[r] && !l.agrees[r]
		}
		if contested && len(l.names) > 1 {
			return fmt.Errorf("the file lists the names %s, but nothing shows which signals those are. "+
				"Save one list for each matrix, with a name for each of its signals, as X_names for X; or pick among %s with --state-columns and --input-columns",
				list(l.names), list(a.titles))
		}
	}
	return nil
}
