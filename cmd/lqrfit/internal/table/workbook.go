package table

import (
	"context"
	"errors"
	"fmt"
	"io"
	"strconv"
	"strings"
)

// readWorkbook reads a sheet of an xlsx file.
func readWorkbook(ctx context.Context, r io.Reader, spec Spec, emit func([]float64) error) (Report, error) {
	b, err := openBook(ctx, r)
	if err != nil {
		return Report{}, err
	}
	spec.Delimiter = '\t' // as book.lines joins the cells
	s, err := b.choose(ctx, spec)
	if err != nil {
		return Report{}, err
	}
	t, err := b.open(ctx, s, spec)
	if err != nil {
		return Report{}, s.wrap(err)
	}
	switch {
	case spec.Sheet != "":
	case s.hidden:
		t.warnings = append(t.warnings, fmt.Sprintf("read the hidden sheet %q, since no visible one holds a table", s.name))
	case len(b.sheets) > 1:
		t.notes = append(t.notes, fmt.Sprintf("read the sheet %q; --sheet chooses another", s.name))
	}
	report, err := t.stream(ctx, emit)
	if err != nil {
		return Report{}, s.wrap(err)
	}
	return report, nil
}

func (s sheet) wrap(err error) error { return fmt.Errorf("sheet %q: %w", s.name, err) }

func (b *book) open(ctx context.Context, s sheet, spec Spec) (*reader, error) {
	next, err := b.lines(ctx, s)
	if err != nil {
		return nil, err
	}
	t, err := open(ctx, next, spec)
	if err == nil {
		t.ragged, t.numbers.stored = true, true
	}
	return t, err
}

// choose returns the sheet that spec names, or the only one with such a table.
// A hidden sheet is often an old copy, so it counts only if no visible one has
// a table of any kind.
func (b *book) choose(ctx context.Context, spec Spec) (sheet, error) {
	var visible, hidden []sheet
	for _, s := range b.sheets {
		switch {
		case spec.Sheet != "" && strings.EqualFold(s.name, spec.Sheet), spec.Sheet == "" && len(b.sheets) == 1:
			return s, nil
		case s.hidden:
			hidden = append(hidden, s)
		default:
			visible = append(visible, s)
		}
	}
	if len(b.sheets) == 0 {
		return sheet{}, errors.New("the workbook has no sheets")
	} else if spec.Sheet != "" {
		return sheet{}, fmt.Errorf("there is no sheet %q; give --sheet one of %s", spec.Sheet, sheetNames(b.sheets))
	}
	s, anyTable, err := b.chooseAmong(ctx, visible, spec)
	switch {
	case hidden == nil:
	case !anyTable:
		s, _, err = b.chooseAmong(ctx, hidden, spec)
	case err != nil:
		err = fmt.Errorf("%w\nThese sheets are hidden, and are read only with --sheet: %s", err, sheetNames(hidden))
	}
	return s, err
}

// chooseAmong also reports whether any of the sheets may hold a table, suitable or not.
func (b *book) chooseAmong(ctx context.Context, sheets []sheet, spec Spec) (chosen sheet, anyTable bool, err error) {
	var fitting []sheet
	var faults []error
	for _, s := range sheets {
		_, err := b.open(ctx, s, spec)
		switch {
		case err == nil:
			fitting = append(fitting, s)
		case errors.Is(err, errDamaged), ctx.Err() != nil:
			return sheet{}, true, s.wrap(err)
		default:
			faults = append(faults, s.wrap(err))
		}
		anyTable = anyTable || !errors.Is(err, errNoRows) && !errors.Is(err, errNoTable)
	}
	switch len(fitting) {
	case 0:
		return sheet{}, anyTable, errors.Join(faults...)
	case 1:
		return fitting[0], true, nil
	}
	return sheet{}, true, fmt.Errorf("the sheets %s all hold such a table; choose one with --sheet", sheetNames(fitting))
}

func sheetNames(sheets []sheet) string {
	names := make([]string, len(sheets))
	for i, s := range sheets {
		names[i] = strings.Trim(strconv.Quote(s.name), `"`) // in full, as --sheet needs it
	}
	return strings.Join(names, ", ")
}
