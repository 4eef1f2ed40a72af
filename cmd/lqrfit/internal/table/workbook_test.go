package table

import (
	"archive/zip"
	"bytes"
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/xuri/excelize/v2"

	. "github.com/lqrfit/lqrfit/internal/testkit"
)

// workbook returns an xlsx file whose tables start at B2 and show no decimals.
func workbook(t *testing.T, sheets map[string][][]any) string {
	t.Helper()
	book := excelize.NewFile()
	rounded := Must(book.NewStyle(&excelize.Style{NumFmt: 1}))
	for name, rows := range sheets {
		Must(book.NewSheet(name))
		for i, row := range rows {
			if err := book.SetSheetRow(name, fmt.Sprint("B", i+2), &row); err != nil {
				t.Fatal(err)
			}
		}
		if err := book.SetCellStyle(name, "B2", "F9", rounded); err != nil {
			t.Fatal(err)
		}
	}
	return Must(book.WriteToBuffer()).String()
}

func TestWorkbook(t *testing.T) {
	type sheets = map[string][][]any
	log := [][]any{{"Rig 4"}, {"speed\n[m/s]", "höhe", "force", "note"}, {1.5, -2, "0,25"}, {}, {3, 4.5, -600, `"ok`}}
	bare := [][]any{{1.5, -2, 0.25}, {3, 4.5, -600}}
	for _, c := range []struct {
		sheets         sheets
		sheet, message string
	}{
		{sheets: sheets{"Sheet1": log}},
		{sheets: sheets{"Sheet1": bare}},
		{sheets: sheets{"Sheet1": {{"Notes"}}, "Log": log}},
		{sheets: sheets{"Sheet1": {{7, 8, 9}}, "Log": log}, sheet: "log"},
		{sheets: sheets{"Sheet1": bare, "Log": log}, message: "choose one with --sheet"},
		{sheets: sheets{"Sheet1": log}, sheet: "Run", message: "one of Sheet1"},
		{sheets: sheets{"Sheet1": append(log, []any{1, 2})}, message: `sheet "Sheet1": row 7, column 4 (force): the cell is empty`},
	} {
		got, _, err := readText(t, workbook(t, c.sheets), Spec{Sheet: c.sheet})
		if c.message == "" && (err != nil || !slices.Equal(got, cleanNumbers)) || !strings.Contains(fmt.Sprint(err), c.message) {
			t.Errorf("%+v: got %v, %v", c, got, err)
		}
	}
}

func TestOtherArchives(t *testing.T) {
	for message, entry := range map[string]*zip.FileHeader{
		"no .xlsx workbook":  {Name: "content.xml"},
		"unzip size exceeds": {Name: "xl/workbook.xml", UncompressedSize64: maxUnzippedBytes + 1},
	} {
		var archive bytes.Buffer
		w := zip.NewWriter(&archive)
		Must(w.CreateRaw(entry))
		if err := w.Close(); err != nil {
			t.Fatal(err)
		}
		if _, _, err := readText(t, archive.String(), Spec{}); !strings.Contains(fmt.Sprint(err), message) {
			t.Errorf("got %v, want %q", err, message)
		}
	}
}
