package table

import (
	"context"
	"errors"
	"io"
	"math"
	"os"
	"slices"
	"strings"
	"testing"
	"testing/iotest"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"

	. "github.com/lqrfit/lqrfit/internal/testkit"
)

const (
	body  = "1.5,-2,0.25\n3,4.5,-600\n"
	clean = "speed,höhe,force\n" + body
)

const (
	lvmStart   = "LabVIEW Measurement\t\nSeparator\tTab\n***End_of_Header***\t\n\t\n"
	lvmSegment = "Channels\t3\t\t\t\nSamples\t1\t1\t1\t\nDelta_X\t0.1\t0.1\t0.1\t\n***End_of_Header***\t\t\t\t\nX_Value\tx1\tx2\tu1\tComment\n"
	lvm        = lvmStart + lvmSegment + "0\t1.5\t-2\t0.25\tgo\n\t\n" + lvmSegment + "0.1\t3\t4.5\t-600\n"
	named      = "x1:1.5 x2:-2 u1:0.25\nx1:3 x2:4.5 u1:-600\n"
)

var (
	cleanNumbers = []float64{1.5, -2, 0.25, 3, 4.5, -600}
	namings      = [][]string{{"speed", "höhe", "force"}, {"x1", "x2", "u1"}}
)

func readFrom(ctx context.Context, r io.Reader, spec Spec) (numbers []float64, report Report, err error) {
	if spec.Namings == nil {
		spec.Namings = namings
	}
	report, err = Read(ctx, "log", r, spec, func(row []float64) error {
		numbers = append(numbers, row...)
		return nil
	})
	return numbers, report, err
}

func readText(t *testing.T, text string, spec Spec) ([]float64, Report, error) {
	return readFrom(t.Context(), strings.NewReader(text), spec)
}

func encode(e encoding.Encoding, text string) string { return Must(e.NewEncoder().String(text)) }

func swap(text string, pairs ...string) string { return strings.NewReplacer(pairs...).Replace(text) }

// form is a way to save the clean table.
type form struct {
	name, text string
	spec       Spec
	warning    string
}

var forms = []form{
	{name: "clean", text: clean},
	{name: "numbered names", text: "x1,x2,u1\n" + body},
	{name: "no header", text: body},
	{name: "no last line end", text: strings.TrimSpace(clean)},
	{name: "semicolons", text: swap(clean, ",", ";", ".", ",")},
	{name: "semicolons, no header", text: swap(body, ",", ";", ".", ",")},
	{name: "semicolons and points", text: swap(clean, ",", ";")},
	{name: "three decimals, settled below", text: "x1;x2;u1\n1,500;-2,000;0,250\n3,000;4,500;-600,000\n"},
	{name: "tabs", text: swap(clean, ",", "\t")},
	{name: "bars", text: swap(clean, ",", " | ")},
	{name: "spaces and decimal commas", text: swap(body, ",", " ", ".", ",")},
	{name: "quoted decimal commas", text: "x1,x2,u1\n\"1,5\",-2,\"0,25\"\n3,\"4,5\",-600\n"},
	{name: "savetxt", text: "# x1 x2 u1\n" + swap(body, ",", " ")},
	{name: "savetxt, commas in the header", text: "# x1,x2,u1\n" + swap(body, ",", " ")},
	{name: "savetxt, commas in the rows", text: "# x1 x2 u1\n" + body},
	{name: "lead-in", text: "% columns: u1 x1 x2\n0.25 1.5 -2\n-600 3 4.5\n"},
	{name: "save -ascii", text: "   1.5000000e+00  -2.0000000e+00   2.5000000e-01\n   3.0000000e+00   4.5000000e+00  -6.0000000e+02\n"},
	{name: "aligned with units", text: "speed [m/s]  höhe (m)  force [N m]\n" + swap(body, ",", "    ")},
	{name: "aligned with spaces in names", text: "Air speed   Sink rate   Force\n" + swap(body, ",", "   "), spec: Spec{Namings: [][]string{{"air_speed", "sink_rate", "force"}}}},
	{name: "UTF-8 mark", text: "\ufeff" + clean},
	{name: "UTF-16LE", text: encode(unicode.UTF16(unicode.LittleEndian, unicode.UseBOM), clean)},
	{name: "UTF-16BE", text: encode(unicode.UTF16(unicode.BigEndian, unicode.UseBOM), clean)},
	{name: "UTF-16LE, no mark", text: encode(unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM), clean)},
	{name: "UTF-16BE, no mark", text: encode(unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM), clean)},
	{name: "UTF-32", text: encode(utf32.UTF32(utf32.LittleEndian, utf32.UseBOM), clean)},
	{name: "Windows-1252", text: encode(charmap.Windows1252, clean)},
	{name: "Windows-1251", text: encode(charmap.Windows1251, "ход,угол,сила\n"+body), spec: Spec{Namings: [][]string{{"ход", "угол", "сила"}}, Encoding: "windows-1251"}},
	{name: "decomposed accent", text: swap(clean, "ö", "o\u0308")},
	{name: "CRLF and Ctrl-Z", text: swap(clean, "\n", "\r\n") + "\x1a"},
	{name: "CR", text: swap(clean, "\n", "\r")},
	{name: "sep line", text: "sep=;\n" + swap(clean, ",", ";")},
	{name: "titles", text: "Rig 4, speed test\nDate,8,10,2019\nGain,1,2\n\n" + clean},
	{name: "title, no header", text: "speed test of 4 May\n" + body},
	{name: "remark with the names", text: "# u1 x2 x1\nx1,x2,u1\n" + body},
	{name: "comments", text: "# a, \"b\n" + swap(clean, "\n3", "\n% halfway\n// on\n3") + "# end\n"},
	{name: "row commented out", text: clean + "#7,8,9\n", warning: "left out 1 row"},
	{name: "units row", text: "x1,x2,u1\nm/s,1/s,-\n" + body, warning: "row 2 (m/s, 1/s, -) is taken for units"},
	{name: "units in names", text: "speed [m/s],höhe (m),force / N\n" + body},
	{name: "pandas index", text: ",x1,x2,u1\n0,1.5,-2,0.25\n1,3,4.5,-600\n"},
	{name: "pandas without names", text: "0,1,2\n" + body, warning: "by position"},
	{name: "pandas index without names", text: ",0,1,2\n0,1.5,-2,0.25\n1,3,4.5,-600\n", warning: "by position"},
	{name: "R", text: "\"x1\" \"x2\" \"u1\"\n\"1\" 1.5 -2 0.25\n\"2\" 3 4.5 -600\n"},
	{name: "R unquoted", text: "x1\tx2\tu1\n1\t1.5\t-2\t0.25\n2\t3\t4.5\t-600\n"},
	{name: "R, unknown names", text: "\"V1\" \"V2\" \"V3\"\n\"1\" 1.5 -2 0.25\n\"2\" 3 4.5 -600\n", warning: "by position"},
	{name: "extra columns, reordered", text: "force,note,speed,höhe,spare\n0.25,\"a, \"\"b\"\"\",1.5,-2,\n-600,5\" pipe,3,4.5,NaN\n"},
	{name: "cell of two lines", text: "x1,x2,u1,note\n1.5,-2,0.25,\"a\nb\"\n3,4.5,-600,\n", warning: "spans lines"},
	{name: "trailing delimiters", text: swap(clean, "\n", ",\n")},
	{name: "trailing delimiters in rows", text: "x1,x2,u1\n" + swap(body, "\n", ",\n")},
	{name: "case and spaces", text: " SPEED ,\u00a0Höhe, Force\n" + swap(body, ",", "\u00a0, ")},
	{name: "exact case wins", text: "V,v,u [N]\n-2,1.5,0.25\n4.5,3,-600\n", spec: Spec{Namings: [][]string{{"v", "V", "u"}}}},
	{name: "all quoted", text: `"` + strings.TrimSuffix(swap(clean, ",", `","`, "\n", "\"\n\""), `"`)},
	{name: "blank rows", text: "\n" + swap(clean, "\n", "\n\n,,\n \n")},
	{name: "joined logs", text: "Rig\nx1,x2,u1\n1.5,-2,0.25\n\ufeffRig\nX1,X2,U1\n3,4.5,-600\n"},
	{name: "Unicode minus", text: swap(clean, "-", "−")},
	{name: "Fortran", text: swap(clean, "-600", "-6.0D+02", "0.25", "25d-2")},
	{name: "unknown names", text: "a,b,c\n" + body, warning: "a, b, c are read by position, as speed, höhe, force"},
	{name: "unknown names in a comment", text: "# a b c\n" + body, warning: "by position"},
	{name: "LabVIEW", text: lvm},
	{name: "LabVIEW, skipping", text: lvm, spec: Spec{SkipBadRows: true}},
	{name: "LabVIEW, commas", text: swap(lvm, "\t", ",", "Tab", "Comma")},
	{name: "LabVIEW, decimal commas", text: swap(lvm, ".", ",")},
	{name: "LabVIEW, no times", text: swap(lvm, "\n0\t", "\n\t", "\n0.1\t", "\n\t")},
	{name: "untitled last column", text: "x1,x2,u1,\n" + swap(body, "\n", ",noon\n")},
	{name: "untitled last column, rising first", text: "k,x1,x2,u1,\n0,1.5,-2,0.25,7\n1,3,4.5,-600,7\n"},
	{name: "plotter", text: named},
	{name: "plotter, commas", text: swap(named, " ", ",")},
	{name: "plotter, equals signs", text: swap(named, " ", "; ", ":", " = ")},
	{name: "plotter, begun in mid-row", text: "2:7 u1:8\n" + named},
	{name: "monitor", text: "09:15:00.120 -> " + swap(strings.TrimSpace(clean), "\n", "\n09:15:00.220 -> ")},
	{name: "monitor and plotter", text: swap(named, "x1", "09:15:00.120 -> x1")},
	{name: "ROS", text: "%time,field.höhe,field.speed,field.force\n7,-2,1.5,0.25\n8,4.5,3,-600\n"},
	{name: "topics", text: "/a/speed,/a/höhe [m],/b/force\n" + body},
	{name: "from one", text: "x(2),x(1),u\n-2,1.5,0.25\n4.5,3,-600\n"},
	{name: "from zero", text: "x[1],x[0],u[0]\n-2,1.5,0.25\n4.5,3,-600\n"},
	{name: "u0 is a trim", text: "x1,x2,u0,u\n1.5,-2,7,0.25\n3,4.5,7,-600\n"},
	{name: "writetable", text: "x_1,x_2,u\n" + body},
	{name: "one alias is chance", text: "a,b,u\n" + body, warning: "by position"},
}

func TestForms(t *testing.T) {
	for _, f := range forms {
		t.Run(f.name, func(t *testing.T) {
			// One byte at a time splits every character and line end.
			for _, r := range []io.Reader{strings.NewReader(f.text), iotest.OneByteReader(strings.NewReader(f.text))} {
				got, report, err := readFrom(t.Context(), r, f.spec)
				if err != nil || !slices.Equal(got, cleanNumbers) || report.Rows != 2 {
					t.Fatalf("got %v, %v", got, err)
				}
				if warnings := strings.Join(report.Warnings, "\n"); !strings.Contains(warnings, f.warning) || f.warning == "" && warnings != "" {
					t.Errorf("warned %q, want %q", warnings, f.warning)
				}
			}
		})
	}
}

var refusals = []struct{ text, message string }{
	{"", "no rows"},
	{"x1,x2,u1\n", "no rows"},
	{"just words\n", "found neither"},
	{clean + "1,,3\n", "log: row 4, column 2 (höhe): the cell is empty; correct it, or use --skip-bad-rows"},
	{swap(clean, "\n", "\r\n") + "1,2\r\n", "row 4 has 2 cells, but the header has 3"},
	{clean + "1,5,2,3\n", "row 4 has 4 cells"},
	{"x1,x2,u1,note\n1,2,3,\n1,2,3,\n1,5,2,3,\n", "row 4 has 5 cells"},
	{"x1,x2,u1\n1.5,2,3,4\n2.5,2,3,4\n", "row 2 has 4 cells"},
	{"x1,x2,u1\n1.O,2,3\n" + body, "row 2, column 1"},
	{"x1,x2,u1\nNaN,NaN,NaN\n" + body, "row 2, column 1"},
	{"l.5,2,3\n" + body, "row 1, column 1"},
	{"1.5 2,3\n" + body, "row 1 has 2 cells"},
	{"1,2,3\n" + clean, "above the header"},
	{"x1,x2,u1,x1\n1,2,3,4\n", "columns 1 and 4 are both named x1"},
	{"x1 [m],x2,u1,x1 [ft]\n1,2,3,4\n", "both named x1"},
	{"force,sped,höhe\n" + body, "no column named speed"},
	{"x0,x1,x2,u0\n1,2,3,4\n", "no column named u1"},
	{"x0,x1,u0,u1\n1,2,3,4\n", "no column named x2"},
	{"# x0 x1 u0\n" + body, "no column named x2, u1"},
	{"a,b,c,d\n1,2,3,4\n", "but found a, b, c, d"},
	{"1,5 2,5\n3,5 4,5\n", "--delimiter"},
	{"x1;x2;u1\n1,234;2;3\n", "--decimal"},
	{"x1;x2;u1\n1.234,5;2;3\n", "--decimal"},
	{"x1;x2;u1\n0,5;1.234;3\n", "--decimal"},
	{clean + "\"1,234\",2,3\n", "--decimal"},
	{clean + "force,speed,höhe\n" + body, "row 4 is a header with other columns"},
	{clean + "# force,speed,höhe\n" + body, "row 4 is a header with other columns"},
	{clean + "1,2,\"3\n" + body, "row 4 opens a quote"},
	{"\xd0\xcf\x11\xe0\xa1\xb1", "save it as .xlsx"},
	{"MATLAB 5.0 MAT-file", "writematrix"},
	{"\x7fELF\x02\x01\x01\x00\x00", "binary"},
	{"PK\x03\x04 torn", "cannot read this as an .xlsx"},
	{"a.speed,b.speed,höhe,force\n1,2,3,4\n", "no column named speed"},
	{named + named + "x1:1 x2:2\n", "row 5, column 3 (u1): the cell is empty"},
	{named + named + "x1:1 x2:2 u1:3 x1:4 x2:5 u1:6\n", "row 5 has 1 cells"},
	{clean + "#GETTING_DATA,2,3\n", "row 4, column 1"},
	{"0,1,2,3.5\n1,2,3,4.5\n", "'$2,$3'"},
}

func TestRefusals(t *testing.T) {
	for _, c := range refusals {
		if _, _, err := readText(t, c.text, Spec{}); err == nil || !strings.Contains(err.Error(), c.message) {
			t.Errorf("%q: got %v, want %q", c.text, err, c.message)
		}
	}
}

func TestLimits(t *testing.T) {
	for message, text := range map[string]string{
		"longer than the limit":       strings.Repeat("1", maxLineBytes+1),
		"more columns than the limit": "x1,x2,u1" + strings.Repeat(",a", maxColumns),
		"in the first 1000 lines":     strings.Repeat("title\n", maxPreambleLines+1) + clean,
	} {
		if _, _, err := readText(t, text, Spec{}); err == nil || !strings.Contains(err.Error(), message) {
			t.Errorf("got %v, want %q", err, message)
		}
	}
}

func TestBadCells(t *testing.T) {
	for _, cell := range []string{"", "NaN", "-Inf", "0x1p2", "1_000", "1e999", "1.2.3", "fault", "#N/A", "#DIV/0!", `"1"5`} {
		text := clean + cell + ",2,3\n"
		if _, _, err := readText(t, text, Spec{}); err == nil || !strings.Contains(err.Error(), "row 4, column 1 (speed)") {
			t.Errorf("%q: got %v", cell, err)
		}
		if got, report, err := readText(t, text, Spec{SkipBadRows: true}); err != nil || report.Skipped != 1 || !slices.Equal(got, cleanNumbers) {
			t.Errorf("%q skipped: got %v, %+v, %v", cell, got, report, err)
		}
	}
}

func TestDoubtIsNotSkipped(t *testing.T) {
	for _, last := range []string{"\"1,234\",2,3\n", "force,speed,höhe\n", "speed,höhe,torque\n"} {
		if got, _, err := readText(t, clean+last, Spec{SkipBadRows: true}); err == nil {
			t.Errorf("%q: got %v", last, got)
		}
	}
}

func TestStatedDecimalMark(t *testing.T) {
	for _, c := range []struct {
		mark byte
		text string
		want []float64
	}{
		{',', "1,234;1.234,5;-1 234\n", []float64{1.234, 1234.5, -1234}},
		{'.', "1,234;1,234.5;1.234\n", []float64{1234, 1234.5, 1.234}},
	} {
		if got, _, err := readText(t, c.text, Spec{Decimal: c.mark}); err != nil || !slices.Equal(got, c.want) {
			t.Errorf("%q: got %v, %v", c.text, got, err)
		}
	}
}

// endless repeats a row for ever.
type endless struct{}

func (endless) Read(p []byte) (int, error) { return copy(p, "1,2,3\n"), nil }

func TestStreamsUntilCancelled(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	rows := 0
	_, err := Read(ctx, "log", endless{}, Spec{Namings: namings}, func([]float64) error {
		rows++
		if rows == 3*maxHeadLines {
			cancel()
		}
		return nil
	})
	if !errors.Is(err, context.Canceled) || rows != 3*maxHeadLines {
		t.Errorf("got %v after %d rows", err, rows)
	}
}

func TestReadFaultIsReported(t *testing.T) {
	for _, rows := range []int{0, 2 * maxHeadLines} {
		r := io.MultiReader(strings.NewReader(strings.Repeat(body, rows)), iotest.ErrReader(io.ErrNoProgress))
		if _, _, err := readFrom(t.Context(), r, Spec{}); !errors.Is(err, io.ErrNoProgress) {
			t.Errorf("after %d rows: got %v", rows, err)
		}
	}
}

func TestRawDrivingLog(t *testing.T) {
	text := Must(os.ReadFile(Shared(t, "driving", "raw", "dynamic_part25_first100.csv")))
	got, report, err := readText(t, string(text), Spec{Namings: [][]string{{"Time", "Speed1", "IVS1"}}})
	if err != nil || report.Rows != 100 || report.Warnings != nil {
		t.Fatalf("got %+v, %v", report, err)
	}
	if got[0] != 600.1 || got[len(got)-3] != 610 {
		t.Errorf("the times run from %g to %g", got[0], got[len(got)-3])
	}
}

func FuzzRead(f *testing.F) {
	for _, form := range forms {
		f.Add(form.text)
	}
	for _, refusal := range refusals {
		f.Add(refusal.text)
	}
	f.Fuzz(func(t *testing.T, text string) {
		lenient, report, lenientErr := readText(t, text, Spec{SkipBadRows: true})
		if lenientErr == nil && (report.Rows == 0 || len(lenient) != 3*report.Rows) {
			t.Fatalf("%d numbers in %d rows", len(lenient), report.Rows)
		}
		if slices.ContainsFunc(lenient, func(v float64) bool { return math.IsNaN(v) || math.IsInf(v, 0) }) {
			t.Fatalf("got %v", lenient)
		}
		strict, _, err := readText(t, text, Spec{})
		if nothingSkipped := lenientErr == nil && report.Skipped == 0; nothingSkipped != (err == nil) || err == nil && !slices.Equal(strict, lenient) {
			t.Fatalf("strict: %v, %v; lenient: %v, %+v, %v", strict, err, lenient, report, lenientErr)
		}
	})
}

func BenchmarkRead(b *testing.B) {
	for name, header := range map[string]string{"header": "x1,x2,u1\n", "bare": ""} {
		text := header + strings.Repeat("1.288185,-1.449446,0.187076\n", 200_000)
		b.Run(name, func(b *testing.B) {
			b.SetBytes(int64(len(text)))
			for b.Loop() {
				Must(Read(b.Context(), "log", strings.NewReader(text), Spec{Namings: namings}, func([]float64) error { return nil }))
			}
		})
	}
}
