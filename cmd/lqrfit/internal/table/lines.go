package table

import (
	"context"
	"errors"
	"io"
	"strings"
	"unicode"

	"github.com/lqrfit/lqrfit/internal/lazy"
)

// line is the text of one row.
type line struct {
	row  int // from 1, as an editor or a spreadsheet counts
	text string
	// rare is nil for an ordinary line. Keeping the rest apart lets a line travel
	// in registers, which reads plain text faster.
	rare *traits
}

// traits are what few lines have.
type traits struct {
	// multiline says that a quoted cell holds a line end.
	multiline bool
	// unended says that the file stops here without a line end.
	unended bool
	// literal says that the line is known to be no comment.
	literal bool
	// kinds has the kind of each cell, if the line is a workbook's or a join's.
	kinds string
}

func (l line) traits() traits {
	if l.rare == nil {
		return traits{}
	}
	return *l.rare
}

// A source returns a line at each call, and then io.EOF.
type source func() (line, error)

// endsInQuotes reports whether text stops inside a quoted cell. A quote in the
// middle of a cell, as in 5", opens nothing.
func endsInQuotes(text string) bool {
	for rest := text; ; {
		at := strings.IndexByte(rest, '"')
		if at < 0 {
			return false
		}
		before := strings.TrimRight(rest[:at], " ")
		if before != "" && !strings.ContainsAny(before[len(before)-1:], ",;\t|") {
			rest = rest[at+1:]
			continue
		}
		length := quotedLength(rest[at:])
		if length < 0 {
			return text[0] == '"' || !line{text: text}.isComment()
		}
		rest = rest[at+length:]
	}
}

// isPadding reports whether r is a space, or something as invisible. DOS ends
// its files with Ctrl-Z.
func isPadding(r rune) bool {
	return unicode.IsSpace(r) || r == '\ufeff' || r == '\u200b' || r == '\x1a'
}

// isBlank reports whether l has nothing but empty cells.
func (l line) isBlank() bool {
	return !strings.ContainsFunc(l.text, func(r rune) bool { return !isPadding(r) && !strings.ContainsRune(`,;|"`, r) })
}

// spreadsheetError matches a first cell such as #N/A or #DIV/0!, which is data
// gone wrong and no comment.
var spreadsheetError = lazy.Regexp(`^(#N/?[AVDB]|#Н/Д|#GETTING_DATA|#[¡¿]?[\p{Lu}/0_]+[!?]|###+)"?([,;\t|]| +[-+.\d#]+( |$))`)

// uncommented returns the text without the mark of a comment, if it has one.
func (l line) uncommented() (text string, isComment bool) {
	if l.text != "" && '+' <= l.text[0] && l.text[0] <= '9' && l.text[0] != '/' {
		return l.text, false // as nearly every line starts with a number
	}
	text = strings.TrimLeftFunc(l.text, isPadding)
	// A spreadsheet quotes a comment that holds a delimiter.
	bare := strings.TrimPrefix(text, `"`)
	if bare == "" || bare[0] != '#' && bare[0] != '%' && !strings.HasPrefix(bare, "//") || l.traits().literal || l.kind(0) == errorCell || spreadsheetError().MatchString(bare) {
		return l.text, false
	}
	return text[:len(text)-len(bare)] + strings.TrimLeft(bare, "#%/ "), true
}

func (l line) isComment() bool {
	_, is := l.uncommented()
	return is
}

// cells splits l, or the text of the comment that it is.
func (l line) cells(delimiter byte) []string {
	text, _ := l.uncommented()
	return split(nil, text, delimiter)
}

// readHead returns the first lines that are not blank.
func readHead(ctx context.Context, next source) (head []line, err error) {
	for size := 0; len(head) < maxHeadLines && size < maxHeadBytes && ctx.Err() == nil; {
		l, err := next()
		if errors.Is(err, io.EOF) {
			break
		} else if err != nil {
			return nil, err
		}
		if !l.isBlank() {
			head, size = append(head, l), size+len(l.text)
		}
	}
	return head, ctx.Err()
}
