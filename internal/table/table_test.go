package table_test

import (
	"context"
	"errors"
	"math"
	"os"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/xuri/excelize/v2"
	"golang.org/x/text/encoding/unicode"

	"github.com/lqrfit/lqrfit/internal/table"
	. "github.com/lqrfit/lqrfit/internal/testkit"
)

var (
	names = [][]string{{"höhe", "speed", "force"}, {"x1", "x2", "u1"}}
	want  = Rows{{1.5, -2, 0.25}, {3, 4.5, -6}}
)

const clean = "höhe,speed,force\n1.5,-2,0.25\n3,4.5,-6\n"

func read(ctx context.Context, text string, spec table.Spec) (rows Rows, report table.Report, err error) {
	if spec.Namings == nil {
		spec.Namings = names
	}
	report, err = table.Read(ctx, "log.csv", strings.NewReader(text), spec, func(row []float64) error {
		rows = append(rows, slices.Clone(row))
		return nil
	})
	return rows, report, err
}

func utf16(order unicode.Endianness, mark unicode.BOMPolicy) string {
	return Must(unicode.UTF16(order, mark).NewEncoder().String(clean))
}

func workbook(rows ...[]any) string {
	book := excelize.NewFile()
	for i, row := range rows {
		if err := book.SetSheetRow("Sheet1", Must(excelize.CoordinatesToCellName(1, i+1)), &row); err != nil {
			panic(err)
		}
	}
	return Must(book.WriteToBuffer()).String()
}

var forms = map[string]string{
	"clean":            clean,
	"numbered names":   "u1,x1,x2\n0.25,1.5,-2\n-6,3,4.5",
	"no header":        "1.5,-2,0.25\n3,4.5,-6\n",
	"decimal commas":   "höhe;speed;force\n1,5;-2;0,25\n3;4,5;-6\n",
	"declared":         "sep=;\nhöhe;speed;force\n1.5;-2;0.25\n3;4.5;-6\n",
	"tabs":             strings.ReplaceAll(clean, ",", "\t"),
	"savetxt":          "# höhe speed force\n1.500e+00 -2.000e+00 2.500e-01\n3.000e+00 4.500e+00 -6.000e+00\n",
	"MATLAB":           "   1.5000000e+00  -2.0000000e+00   2.5000000e-01\n   3.0000000e+00   4.5000000e+00  -6.0000000e+00\n",
	"byte-order mark":  "\ufeff" + clean,
	"UTF-16":           utf16(unicode.LittleEndian, unicode.UseBOM),
	"UTF-16, unmarked": utf16(unicode.BigEndian, unicode.IgnoreBOM),
	"Windows-1252":     strings.ReplaceAll(clean, "ö", "\xf6"),
	"CRLF":             strings.ReplaceAll(clean, "\n", "\r\n"),
	"CR":               strings.ReplaceAll(clean, "\n", "\r"),
	"metadata":         "Rig 4, run 7\nDate,8,10,2019\n\n" + clean,
	"comments":         "% höhe,speed,force\n1.5,-2,0.25\n# pause\n3,4.5,-6\n",
	"units row":        "höhe,speed,force\nm,m/s,N\n1.5,-2,0.25\n3,4.5,-6\n",
	"units in names":   "höhe [m],speed (m/s),force [N]\n1.5,-2,0.25\n3,4.5,-6\n",
	"pandas index":     ",höhe,speed,force\n0,1.5,-2,0.25\n1,3,4.5,-6\n",
	"R row names":      "\"höhe\" \"speed\" \"force\"\n\"1\" 1.5 -2 0.25\n\"2\" 3 4.5 -6\n",
	"extra columns":    "note,force,time,speed,höhe,\n\"a, b\",0.25,0,-2,1.5,\n,-6,1,4.5,3,\n",
	"case and spaces":  " HÖHE , Speed,force\u00a0\n 1.5 , -2,0.25\n3,4.5 ,-6\n",
	"blank rows":       "\nhöhe,speed,force\n\n1.5,-2,0.25\n,,\n3,4.5,-6\n\n",
	"joined logs":      "höhe,speed,force\n1.5,-2,0.25\nhöhe,speed,force\n3,4.5,-6\n",
	"other spellings":  "höhe,speed,force\n1.5D0,−2,.25\n+3,\"4.5\",-6.\n",
	"xlsx":             workbook([]any{"A title"}, nil, []any{"force", "speed", "höhe"}, []any{0.25, -2, 1.5}, []any{-6, "4.5", 3}),
}

func TestFormsGiveTheCleanNumbers(t *testing.T) {
	for name, text := range forms {
		if got, report, err := read(t.Context(), text, table.Spec{}); err != nil || !reflect.DeepEqual(got, want) || report.Rows != 2 {
			t.Errorf("%s: got %v, %v", name, got, err)
		}
	}
}

func TestFaultsAreNamed(t *testing.T) {
	for text, message := range map[string]string{
		"":                                  "no rows",
		"höhe,speed,force\n":                "no rows",
		clean + "1,,3\n":                    "log.csv: row 4, column 2 (speed): the cell is empty",
		clean + "1,2,NaN\n":                 "row 4, column 3 (force)",
		clean + "1,0x10,3\n":                "--skip-bad-rows",
		clean + "1,2\n":                     "row 4 has 2 cells",
		clean + "1,5,2,3\n":                 "row 4 has 4 cells",
		clean + "speed,höhe,force\n1,2,3\n": "another order",
		"1.5,-2,O.25\n3,4.5,-6\n":           "row 1, column 3",
		"höhe,speed,torque\n1,2,3\n":        "no column named force",
		"höhe,speed,force,speed\n1,2,3,4\n": "both named speed",
		"1,2,3,4\n5,6,7,8\n":                "found 4 columns",
		"höhe;speed;force\n1,234;2;3\n":     "--decimal",
		"höhe;speed;force\n1,5;2.5;3\n":     "--decimal",
		"MATLAB 5.0 MAT-file\x00\x00":       "MATLAB",
		clean + strings.Repeat("1", 2<<20):  "limit",
		workbook([]any{"x1", "x2", "u1"}, []any{1, "#DIV/0!", 3}): "row 2, column 2",
	} {
		if _, _, err := read(t.Context(), text, table.Spec{}); err == nil || !strings.Contains(err.Error(), message) {
			t.Errorf("%.60q: got %v, want %q", text, err, message)
		}
	}
}

func TestOptionsSettleDoubts(t *testing.T) {
	got, report, err := read(t.Context(), clean+"1,,3\n1,2\n", table.Spec{SkipBadRows: true})
	if err != nil || !reflect.DeepEqual(got, want) || report.Skipped != 2 || len(report.Warnings) != 1 {
		t.Errorf("skipping: got %v, %+v, %v", got, report, err)
	}
	if got, _, err = read(t.Context(), "x1;x2;u1\n1,234;1.000,5;3\n", table.Spec{Decimal: ','}); err != nil || !reflect.DeepEqual(got, Rows{{1.234, 1000.5, 3}}) {
		t.Errorf("decimal comma: got %v, %v", got, err)
	}
	cyrillic := table.Spec{Namings: [][]string{{"а", "б"}}, Encoding: "windows-1251"}
	if got, _, err = read(t.Context(), "\xe1,\xe0\n1,2\n", cyrillic); err != nil || !reflect.DeepEqual(got, Rows{{2, 1}}) {
		t.Errorf("code page: got %v, %v", got, err)
	}
	if _, report, err = read(t.Context(), "a,b,c\n1,2,3\n", table.Spec{}); err != nil || len(report.Warnings) != 1 {
		t.Errorf("reading by position under a header should warn: %+v, %v", report, err)
	}
}

func TestWrittenNamesStayTextAndReadBack(t *testing.T) {
	header := []string{"=cmd()", "-x", "a,b"}
	text := string(Must(table.CSV(header, want)))
	got, _, err := read(t.Context(), text, table.Spec{Namings: [][]string{header}, NamesOnly: true})
	if !strings.HasPrefix(text, `'=cmd(),'-x,"a,b"`) || err != nil || !reflect.DeepEqual(got, want) {
		t.Errorf("wrote %q, and read %v, %v", text, got, err)
	}
}

func TestRawDrivingLog(t *testing.T) {
	text := string(Must(os.ReadFile(Shared(t, "driving", "raw", "dynamic_part25_first100.csv"))))
	got, _, err := read(t.Context(), text, table.Spec{Namings: [][]string{{"Speed2", "IVS1", "Time"}}})
	if rows := len(strings.Split(strings.TrimSpace(text), "\n")) - 6; err != nil || len(got) != rows || got[0][2] != 600.1 || math.Abs(got[0][1]-48.7745) > 1e-4 {
		t.Errorf("read %d of %d rows, %v", len(got), rows, err)
	}
}

func TestCancelled(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if _, _, err := read(ctx, clean, table.Spec{}); !errors.Is(err, context.Canceled) {
		t.Errorf("got %v", err)
	}
}

// Whatever is accepted must be finite, counted, and the same once written cleanly.
func FuzzRead(f *testing.F) {
	for name, text := range forms {
		if name != "xlsx" {
			f.Add(text, false)
		}
	}
	f.Fuzz(func(t *testing.T, text string, skip bool) {
		got, report, err := read(t.Context(), text, table.Spec{SkipBadRows: skip})
		if err != nil {
			return
		}
		again, _, err := read(t.Context(), string(Must(table.CSV(names[0], got))), table.Spec{})
		if err != nil || report.Rows != len(got) || !reflect.DeepEqual(again, got) {
			t.Errorf("read %v as %+v, then %v, %v", got, report, again, err)
		}
	})
}
