// Package table reads and writes tables of demonstrations.
//
// The reader works out a table's layout from its first lines, then streams the
// rows. What it cannot read for certain it refuses, and its messages name the
// flags of lqrfit that settle the doubt.
package table

import (
	"bufio"
	"context"
	"errors"
	"fmt"
	"io"

	"github.com/lqrfit/lqrfit/cmd/lqrfit/internal/arrays"
)

// Spec says which columns to read, and how. Only Namings is required.
type Spec struct {
	// Namings lists the ways to name the wanted columns, best first. All have
	// the same length. A table that has just that many columns, and none of
	// these names, is read by position.
	Namings [][]string
	// States and Inputs list the ways to name those, the system's first. They show
	// which matrix of an array file a list of names belongs to.
	States, Inputs [][]string
	// NamesOnly forbids reading by position.
	NamesOnly bool
	// Delimiter is one of ',', ';', '\t', '|' and ' ', which stands for any run
	// of spaces. Zero means that it is detected.
	Delimiter byte
	// Decimal is '.' or ','; digits may then be grouped, as in 1.234,5. Zero
	// means that it is detected.
	Decimal byte
	// Encoding is a label such as "windows-1251". Empty means as Decode does.
	Encoding string
	// Sheet names a workbook's sheet. Empty means the only one with such a table.
	Sheet string
	// SkipBadRows counts rows with a missing or non-numeric cell, or the wrong
	// number of cells, where they would be an error.
	SkipBadRows bool
	// Selector, if not nil, picks the columns. Namings then serve to find the
	// header, and may be empty or differ in length.
	Selector Selector
	// Positions are the titles that the Selector gets for a table with no header
	// and just that many columns.
	Positions []string
	// Advise, if not nil, may return a sentence to end the error for names that
	// are missing among the titles.
	Advise func(missing, titles []string) string
	// Cursor, if not nil, is kept at the row being emitted.
	Cursor *Cursor

	// part, if not nil, gets each row as text, for a table that is part of a join.
	part func(*reader, line) error
}

func (s Spec) wanted() int { return len(s.Namings[0]) }

// advised adds any advice to an error about the names that m lacks.
func (s Spec) advised(err error, m match, titles []string) error {
	if advice := zeroAdvice(titles, s.Namings); advice != "" {
		return fmt.Errorf("%w\n%s", err, advice)
	}
	if s.Advise == nil {
		return err
	}
	// A name finds its column with or without the unit.
	bare := make([]string, len(titles))
	for i, title := range titles {
		bare[i] = withoutUnit(title)
	}
	if advice := s.Advise(m.missing(), bare); advice != "" {
		return fmt.Errorf("%w\n%s", err, advice)
	}
	return err
}

// Report says what Read did.
type Report struct {
	Rows, Skipped int
	// Warnings tell of rows that were left out and of guesses that were made.
	Warnings []string
	// Notes tell of choices that leave little doubt.
	Notes []string
}

// of starts each message with the name of the table.
func (r Report) of(name string) Report {
	for _, messages := range [][]string{r.Warnings, r.Notes} {
		for i, message := range messages {
			messages[i] = name + ": " + message
		}
	}
	return r
}

// Read calls emit with the wanted columns of each row, in a slice that it
// reuses. Errors and warnings start with name.
func Read(ctx context.Context, name string, r io.Reader, spec Spec, emit func([]float64) error) (Report, error) {
	report, err := read(ctx, bufio.NewReaderSize(r, bufferSize), spec, emit)
	if err != nil {
		return Report{}, fmt.Errorf("%s: %w", name, err)
	}
	return report.of(name), nil
}

func read(ctx context.Context, r *bufio.Reader, spec Spec, emit func([]float64) error) (Report, error) {
	r, err := arrays.Unpack(r)
	if err != nil {
		return Report{}, err
	}
	start, err := peek(r)
	if err != nil {
		return Report{}, err
	}
	if format := arrays.Detect(start); format != arrays.None {
		return readArrays(ctx, r, format, spec, emit)
	}
	if isZip(start) {
		return readWorkbook(ctx, r, spec, emit)
	}
	if err := refuseBinary(start); err != nil {
		return Report{}, err
	}
	fromOctave := IsOctaveText(start) // reading on overwrites start
	text, err := decodeAs(r, spec.Encoding)
	if err != nil {
		return Report{}, err
	}
	var octave *octaveText
	if fromOctave {
		octave = &octaveText{Reader: text}
		text = octave
	}
	lines := newLineScanner(text)
	t, err := open(ctx, lines.next, spec)
	if err != nil && octave != nil && ctx.Err() == nil {
		return Report{}, octave.explain(err)
	} else if err != nil {
		return Report{}, err
	}
	if !t.rewritten {
		t.text = lines
	}
	return t.stream(ctx, emit)
}

// peek returns enough of the input's start to tell its kind.
func peek(r *bufio.Reader) ([]byte, error) {
	start, err := r.Peek(512)
	if errors.Is(err, io.EOF) {
		err = nil
	}
	return start, err
}
