package table

import (
	"bytes"
	"context"
	"fmt"
	"slices"
	"unicode/utf8"
)

// A plain row has the usual number of cells, an ordinary number in each column that
// is wanted, and simple text in the others. Most logs have no other rows. They are read
// in bulk, to the same effect as by reader.take, which gets every line that is not plain.

// shape says what the plain rows of a table look like.
type shape struct {
	delimiter byte
	// mark is the decimal one. Until that is settled, only whole numbers are plain.
	mark byte
	// places has the index among the values of each column, or else unused or label.
	places []int
	// wordless is as in totals. A row with a label there is not plain.
	wordless []bool
	wanted   int
	// trailing is the number of delimiters after the last column.
	trailing int
	powers   *powers
}

// The places of the columns that may hold text. A label may not be empty.
const (
	unused = -1
	label  = -2
)

// noMark does not occur in UTF-8.
const noMark = 0xff

// plainShape returns nil if the table can have no plain rows.
func (r *reader) plainShape() *shape {
	if r.spec.part != nil {
		return nil
	}
	s := &shape{
		delimiter: r.delimiter, mark: r.numbers.mark, places: slices.Repeat([]int{unused}, r.width),
		wordless: r.wordless, wanted: len(r.columns), powers: powersOfTen(),
	}
	if s.mark == 0 || s.mark == s.delimiter {
		s.mark = noMark
	}
	if s.delimiter != ' ' {
		s.trailing = max(r.usualWidth-r.width, 0)
	}
	for i, column := range r.columns {
		if column >= r.width || s.places[column] != unused {
			return nil
		}
		s.places[column] = i
		if r.isLabel(column) {
			s.places[column] = label
		}
	}
	return s
}

// span is where a row is in a block, with its line end.
type span struct{ start, end int32 }

// plainRows are some rows of a block, with the wanted values of one after another.
type plainRows struct {
	spans  []span
	values []float64
}

// find returns the plain rows of b, in the storage of rows.
func (s *shape) find(b *block, rows plainRows) plainRows {
	spans, values, padded := rows.spans[:0], rows.values[:0], b.text[:len(b.text)+windowBytes]
	for at := 0; at < b.ended; {
		values = slices.Grow(values, s.wanted)
		end, isPlain := s.scanRow(padded, at, values[len(values):][:s.wanted])
		if !isPlain {
			end += bytes.IndexAny(b.text[end:], "\r\n")
		}
		end += lineEndLength(b.text[end:])
		if isPlain && end-at <= maxLineBytes {
			spans, values = append(spans, span{int32(at), int32(end)}), values[:len(values)+s.wanted]
		}
		at = end
	}
	return plainRows{spans, values}
}

// scanRow fills values from the line at text[at]. It stops at the line end, or
// earlier if the row is not plain.
func (s *shape) scanRow(text []byte, at int, values []float64) (end int, isPlain bool) {
	at = passSpaces(text, at)
	if !startsPlainly(text, at) {
		return at, false
	}
	for column, place := range s.places {
		var length uint
		if place >= 0 {
			values[place], length = s.powers.scanDecimal((*window)(text[at:at+windowBytes]), s.mark)
		} else if place == unused || startsPlainly(text, at) {
			length = s.cellLength(text[at:])
			if cell := text[at:][:length]; !looksNumeric(cell) && s.wordless[column] && holdsLabel(cell) {
				return at, false
			}
		}
		if length == 0 && (place != unused || s.delimiter == ' ') {
			return at, false
		}
		at += int(length)
		if column == len(s.places)-1 {
			break
		}
		if text[at] != s.delimiter {
			if at = passSpaces(text, at); s.delimiter == ' ' || text[at] != s.delimiter {
				return at, false
			}
		}
		at = passSpaces(text, at+1)
	}
	at = passSpaces(text, at)
	for range s.trailing {
		if text[at] != s.delimiter {
			return at, false
		}
		at = passSpaces(text, at+1)
	}
	return at, text[at] == '\n' || text[at] == '\r'
}

// looksNumeric rules out a label without a call, as most unused cells are numbers.
func looksNumeric(cell []byte) bool {
	return len(cell) > 0 && '+' <= cell[0] && cell[0] <= '9' && cell[len(cell)-1]-'0' <= 9
}

// holdsLabel is isSummaryLabel for a cell as it stands in the text.
func holdsLabel(cell []byte) bool {
	bare := bytes.Trim(cell, `"`)
	if len(bare) == 0 {
		return false
	}
	first, last := bare[0], bare[len(bare)-1]
	padded := first <= ' ' || last <= ' ' || last >= utf8.RuneSelf
	return (padded || mayBeLabel(first, last)) && isSummaryLabel(unquote(trim(string(cell))))
}

// startsPlainly reports whether the cell at text[at] starts, within any quote, with
// neither padding nor the mark of a comment.
func startsPlainly(text []byte, at int) bool {
	if text[at] == '"' {
		at++
	}
	return '+' <= text[at] && text[at] <= '~' && text[at] != '/'
}

// cellLength measures a cell of text. It stops early at anything that may change how
// the line is split, but passes quotes around the whole, as R writes them.
func (s *shape) cellLength(text []byte) uint {
	if text[0] != '"' || s.delimiter == ' ' {
		return s.bareLength(text)
	}
	if end := 1 + s.bareLength(text[1:]); text[end] == '"' {
		return end + 1
	}
	return 0
}

func (s *shape) bareLength(text []byte) (length uint) {
	for ; ; length++ {
		if b := text[length]; b == s.delimiter || b < ' ' || b == '"' || b > '~' && s.delimiter == ' ' {
			return length
		}
	}
}

func passSpaces(text []byte, at int) int {
	for text[at] == ' ' {
		at++
	}
	return at
}

// bulk is what a reader needs to take plain rows.
type bulk struct {
	// text is nil unless the reader's lines come straight from it.
	text *lineScanner
	// shaped says that text has been told the shape, as it was under shapedMark.
	shaped     bool
	shapedMark byte
	// unsplit is the row being emitted, if it is plain. It then stands in for the cells.
	unsplit []byte
}

// takePlain emits the plain rows that come next.
func (r *reader) takePlain(ctx context.Context, emit func([]float64) error) error {
	if r.text == nil || len(r.head) > 0 || r.rows == 0 {
		return nil
	}
	if !r.shaped || r.shapedMark != r.numbers.mark {
		r.text.expect(r.plainShape())
		r.shaped, r.shapedMark = true, r.numbers.mark
	}
	for ctx.Err() == nil {
		text, rows, firstRow := r.text.nextPlain()
		if len(rows.spans) == 0 {
			break
		}
		width, labelPlace := len(r.values), slices.IndexFunc(r.columns, r.isLabel)
		for i, at := range rows.spans {
			values := rows.values[i*width:][:width]
			r.unsplit = text[at.start:at.end]
			if labelPlace >= 0 {
				values[labelPlace] = r.labels.number(r.unsplitCell(r.labelColumn))
			}
			if i < len(rows.spans)-endingRows {
				r.addUp(firstRow+i, values)
			} else {
				r.watch(line{row: firstRow + i, text: string(bytes.TrimRight(r.unsplit, "\r\n"))}, values)
			}
			if err := emit(values); err != nil {
				return fmt.Errorf("row %d: %w", firstRow+i, err)
			}
			r.rows, r.follows = r.rows+1, true
			if ctx.Err() != nil {
				break
			}
		}
	}
	r.unsplit = nil
	return ctx.Err()
}

// unsplitCell returns a cell of the plain row being emitted, or "" if it has none such.
func (r *reader) unsplitCell(column int) string {
	var cell []byte
	for rest := r.unsplit; column >= 0; column-- {
		cell, rest, _ = bytes.Cut(bytes.TrimLeft(rest, " "), []byte{r.delimiter})
	}
	return unquote(trim(string(cell)))
}
