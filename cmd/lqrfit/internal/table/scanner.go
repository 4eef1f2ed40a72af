package table

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"strings"
)

// lineScanner splits UTF-8 text at the line ends that are not within quotes.
type lineScanner struct {
	blocks blockReader
	block  *block
	// at is the place in the block, and passed the number of its plain rows before that.
	at, passed int
	row        int
}

func newLineScanner(r io.Reader) *lineScanner {
	return &lineScanner{blocks: blockReader{r: r, size: blockBytes}, block: new(block)}
}

// next is a source.
func (s *lineScanner) next() (line, error) {
	text, ended, err := s.scan()
	if err != nil {
		return line{}, err
	}
	// Files that were joined end to end have a mark in the middle.
	l := line{row: s.row, text: strings.TrimPrefix(string(text), byteOrderMark)}
	if !ended {
		l.rare = &traits{unended: true}
	}
	if endsInQuotes(l.text) {
		return s.completeQuoted(l)
	}
	return l, nil
}

// completeQuoted adds lines to l until its last cell is closed.
func (s *lineScanner) completeQuoted(l line) (line, error) {
	for text := []byte(l.text); len(text) < maxLineBytes; {
		more, _, err := s.scan()
		if errors.Is(err, io.EOF) {
			break
		} else if err != nil {
			return line{}, err
		}
		text = append(append(text, '\n'), more...)
		if !endsInQuotes(`"` + string(more)) {
			return line{row: l.row, text: string(text), rare: &traits{multiline: true}}, nil
		}
	}
	return line{}, fmt.Errorf(`row %d opens a quote (") that is not closed`, l.row)
}

// scan returns the text up to the next line end, which holds until the next call.
func (s *lineScanner) scan() (text []byte, ended bool, err error) {
	if !s.more() {
		return nil, false, s.block.err
	}
	text = s.block.text[s.at:]
	length := len(text)
	if end := bytes.IndexAny(text, "\r\n"); end >= 0 {
		text, length, ended = text[:end], end+lineEndLength(text[end:]), true
	}
	if length > maxLineBytes {
		return nil, false, errLongRow(s.row + 1)
	}
	s.at, s.row = s.at+length, s.row+1
	return text, ended, nil
}

func errLongRow(row int) error {
	return fmt.Errorf("row %d is longer than the limit of %d MiB; a table has one pair a row", row, maxLineBytes>>20)
}

// more reports whether any text is left, and moves to the block that has it.
func (s *lineScanner) more() bool {
	if s.at == len(s.block.text) && s.block.err == nil {
		s.block, s.at, s.passed = s.blocks.next(s.block), 0, 0
	}
	return s.at < len(s.block.text)
}

// expect has rows of this shape found from here on. Any earlier shape must be a
// stricter one, since what was found ahead under it still stands.
func (s *lineScanner) expect(plain *shape) {
	s.blocks.shape = plain
	if plain != nil {
		s.block.plain, s.passed = plain.find(s.block, s.block.plain), 0
	}
}

// nextPlain passes the plain rows that come next in the block, if any. It returns
// them with the block's text, which hold until the next call, and the number of the first.
func (s *lineScanner) nextPlain() (text []byte, rows plainRows, firstRow int) {
	if s.blocks.shape == nil || !s.more() {
		return nil, plainRows{}, 0
	}
	all := s.block.plain
	for s.passed < len(all.spans) && int(all.spans[s.passed].start) < s.at {
		s.passed++
	}
	first := s.passed
	for ; s.passed < len(all.spans) && int(all.spans[s.passed].start) == s.at; s.passed++ {
		s.at = int(all.spans[s.passed].end)
	}
	firstRow, s.row = s.row+1, s.row+s.passed-first
	return s.block.text, plainRows{all.spans[first:s.passed], all.values[first*s.blocks.shape.wanted:]}, firstRow
}
