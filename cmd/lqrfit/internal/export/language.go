package export

import (
	"errors"
	"fmt"
	"go/token"
	"slices"
	"strconv"
	"strings"

	"github.com/lqrfit/lqrfit/internal/lazy"
)

// Language is one that a policy can be written in.
type Language struct {
	// Title is its name in a sentence.
	Title    string
	template string
	// comment starts each line of the opening comment.
	comment string
	// element is the format of a vector's entry, and firstIndex the index of its first.
	element    string
	firstIndex int
	// lineBreak continues a row of numbers on the next line.
	lineBreak string
	// isReserved reports whether an identifier cannot be the name. It may be nil.
	isReserved func(name string) bool
}

// The languages.
var (
	C      = &Language{Title: "C", template: "c.tmpl", comment: " *", element: "%s[%d]", lineBreak: "\n         "}
	Python = &Language{Title: "Python", template: "python.tmpl", comment: "#", element: "%s[%d]", lineBreak: "\n     "}
	Go     = &Language{Title: "Go", template: "go.tmpl", comment: "//", element: "%s[%d]", lineBreak: "\n\t\t", isReserved: reservedInGo}
	MATLAB = &Language{
		Title: "MATLAB", template: "matlab.tmpl", comment: "%", element: "%s(%d)", firstIndex: 1, lineBreak: " ...\n        ",
		isReserved: reservedInMATLAB,
	}
)

// identifier is valid in every language. MATLAB sets the length.
var identifier = lazy.Regexp(`^[A-Za-z][A-Za-z0-9_]{0,62}$`)

// CheckName says why a name cannot be that of the exported code, if it cannot.
func (l *Language) CheckName(name string) error {
	switch {
	case !identifier().MatchString(name):
		return errors.New("it must start with a letter, and have at most 63 ASCII letters, digits and underscores")
	case l.isReserved != nil && l.isReserved(name):
		return fmt.Errorf("%s, or the exported code, has another use for that word", l.Title)
	}
	return nil
}

// A package named init cannot be imported, and the go command ignores one named documentation.
func reservedInGo(name string) bool {
	return token.IsKeyword(name) || name == "init" || name == "documentation"
}

func reservedInMATLAB(name string) bool {
	const (
		keywords = `break case catch classdef continue else elseif end for function global if otherwise parfor
			persistent return spmd switch try while `
		octaveKeywords = `do until end_try_catch end_unwind_protect endarguments endclassdef endenumeration endevents endfor
			endfunction endif endmethods endparfor endproperties endspmd endswitch endwhile unwind_protect unwind_protect_cleanup `
		// The file would hide a function that it calls, or be hidden by a variable.
		used = `K all double error floor isempty isfinite isnumeric isreal isscalar isvector max min numel offset rows step u x`
	)
	return slices.Contains(strings.Fields(keywords+octaveKeywords+used), name)
}

// commentLine returns text as one line of comment, which nothing in it can end or
// extend. Text must not start with a user's words, since tools find directives there.
func (l *Language) commentLine(text string) string {
	var line strings.Builder
	var previous rune
	text = strings.TrimRight(text, " ")
	for i, r := range text {
		switch pair := string(previous) + string(r); {
		case !strconv.IsPrint(r): // line breaks, and the controls that reorder text on screen
			line.WriteString(strings.Trim(strconv.QuoteRune(r), "'"))
		case r == '\\' && i == len(text)-1:
			line.WriteString(`\x5c`)
		case l == C && (pair == "*/" || pair == "/*" || pair == "??"): // ?? starts a trigraph
			line.WriteString(`\` + string(r))
		default:
			line.WriteRune(r)
		}
		previous = r
	}
	return strings.TrimRight(l.comment+" "+line.String(), " ")
}
