package table

import (
	"archive/zip"
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/xuri/excelize/v2"
)

// readWorkbook reads a sheet of an xlsx file.
func readWorkbook(ctx context.Context, r io.Reader, spec Spec, emit func([]float64) error) (report Report, err error) {
	book, err := openWorkbook(r)
	if err != nil {
		return Report{}, err
	}
	defer func() { err = errors.Join(err, book.Close()) }()
	spec.Delimiter = '\t' // as sheetLines joins the cells
	sheet, err := chooseSheet(ctx, book, spec)
	if err != nil {
		return Report{}, err
	}
	err = withSheet(ctx, book, sheet, spec, func(t *reader) (err error) {
		t.ragged, t.numbers.stored = true, true
		report, err = t.stream(ctx, emit)
		return err
	})
	return report, err
}

func openWorkbook(r io.Reader) (*excelize.File, error) {
	zipped, err := io.ReadAll(io.LimitReader(r, maxWorkbookBytes+1))
	if err != nil {
		return nil, err
	}
	if len(zipped) > maxWorkbookBytes {
		return nil, fmt.Errorf("the workbook is larger than the limit of %d MiB; save it as CSV, which has none", maxWorkbookBytes>>20)
	}
	if isOtherArchive(zipped) {
		return nil, errors.New("this is a zip archive, such as .ods or .npz, but no .xlsx workbook; unpack it, or save the table as .xlsx or CSV")
	}
	book, err := excelize.OpenReader(bytes.NewReader(zipped), excelize.Options{UnzipSizeLimit: maxUnzippedBytes, UnzipXMLSizeLimit: maxSheetBytesInMemory})
	if err != nil {
		if book != nil {
			_ = book.Close() // it only removes temporary files
		}
		return nil, fmt.Errorf("cannot read this as an .xlsx workbook (%w); save the table as CSV", err)
	}
	return book, nil
}

// isOtherArchive reports whether zipped is a sound archive with no workbook in it.
func isOtherArchive(zipped []byte) bool {
	archive, err := zip.NewReader(bytes.NewReader(zipped), int64(len(zipped)))
	return err == nil && !slices.ContainsFunc(archive.File, func(f *zip.File) bool {
		return strings.HasPrefix(f.Name, "xl") && strings.HasSuffix(f.Name, ".xml")
	})
}

// chooseSheet returns the sheet that spec names, or the only one with such a table.
func chooseSheet(ctx context.Context, book *excelize.File, spec Spec) (string, error) {
	sheets := book.GetSheetList()
	if spec.Sheet != "" {
		for _, sheet := range sheets {
			if strings.EqualFold(sheet, spec.Sheet) {
				return sheet, nil
			}
		}
		return "", fmt.Errorf("there is no sheet %q; give --sheet one of %s", spec.Sheet, list(sheets))
	}
	switch len(sheets) {
	case 0:
		return "", errors.New("the workbook has no sheets")
	case 1:
		return sheets[0], nil
	}
	var fitting []string
	var faults []error
	for _, sheet := range sheets {
		if err := withSheet(ctx, book, sheet, spec, func(*reader) error { return nil }); err != nil {
			faults = append(faults, err)
		} else {
			fitting = append(fitting, sheet)
		}
	}
	switch len(fitting) {
	case 0:
		return "", errors.Join(faults...)
	case 1:
		return fitting[0], nil
	}
	return "", fmt.Errorf("the sheets %s all hold such a table; choose one with --sheet", list(fitting))
}

// withSheet opens the table on a sheet for the duration of use.
func withSheet(ctx context.Context, book *excelize.File, sheet string, spec Spec, use func(*reader) error) error {
	rows, err := book.Rows(sheet)
	if err == nil {
		defer func() { _ = rows.Close() }() // sheetLines reports the faults of reading
		var t *reader
		if t, err = open(ctx, sheetLines(rows), spec); err == nil {
			err = use(t)
		}
	}
	if err != nil {
		return fmt.Errorf("sheet %q: %w", sheet, err)
	}
	return nil
}

// sheetLines gives the rows as tab-separated text, so that a sheet obeys the
// same rules as a text file.
func sheetLines(rows *excelize.Rows) source {
	row := 0
	return func() (line, error) {
		if !rows.Next() {
			if err := rows.Error(); err != nil {
				return line{}, err
			}
			return line{}, io.EOF
		}
		row++
		// A cell's format would round its number.
		cells, err := rows.Columns(excelize.Options{RawCellValue: true})
		for i, cell := range cells {
			if strings.ContainsAny(cell, "\t\"") {
				cells[i] = `"` + strings.ReplaceAll(cell, `"`, `""`) + `"`
			}
		}
		return line{row: row, text: strings.Join(cells, "\t")}, err
	}
}
