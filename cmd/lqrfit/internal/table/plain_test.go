package table

import (
	"cmp"
	"fmt"
	"io"
	"math"
	"math/rand/v2"
	"reflect"
	"runtime"
	"slices"
	"strconv"
	"strings"
	"testing"
	"testing/iotest"

	. "github.com/lqrfit/lqrfit/internal/testkit"
)

// transcript is all that a caller can learn from reading a table.
type transcript struct {
	// numbers has each row's values, then every column by the cursor, then whether it follows.
	numbers []uint64
	report  Report
	err     string
}

// byNote picks the usual columns and the note as a label, and records the breaks.
type byNote struct{ *transcript }

func (byNote) Select(titles []string) (columns []int, label int, err error) {
	for _, name := range []string{"x1", "note", "x2", "u1"} {
		columns = append(columns, slices.Index(titles, name))
	}
	return columns, columns[1], nil
}

func (s byNote) Skip()    { s.numbers = append(s.numbers, 2) }
func (s byNote) Restart() { s.numbers = append(s.numbers, 3) }

// transcribe also counts the rows that were read in bulk. It cuts the text into blocks of size bytes.
func transcribe(t *testing.T, text string, spec Spec, inBulk bool, size int) (s transcript, plain int) {
	spec.Namings, spec.Cursor = namings, new(Cursor)
	if spec.Selector != nil {
		spec.Selector = byNote{&s}
	}
	lines := newLineScanner(Decode(strings.NewReader(text)))
	lines.blocks.size = size
	r, err := open(t.Context(), lines.next, spec)
	if err != nil {
		return transcript{err: err.Error()}, 0
	}
	if inBulk && !r.rewritten {
		r.text = lines
	}
	s.report, err = r.stream(t.Context(), func(row []float64) error {
		if r.unsplit != nil {
			plain++
		}
		for _, v := range row {
			s.numbers = append(s.numbers, math.Float64bits(v))
		}
		for column := range r.width + 1 {
			s.numbers = append(s.numbers, math.Float64bits(spec.Cursor.Number(column)))
		}
		if spec.Cursor.Follows() {
			s.numbers = append(s.numbers, 1)
		}
		if row[0] == 666 {
			return io.ErrClosedPipe
		}
		return nil
	})
	s.err = fmt.Sprint(err)
	return s, plain
}

// checkBulk compares reading in bulk with reading line by line, and returns the number of plain rows.
func checkBulk(t *testing.T, text string, spec Spec, size int) int {
	t.Helper()
	want, _ := transcribe(t, text, spec, false, blockBytes)
	got, plain := transcribe(t, text, spec, true, size)
	if !reflect.DeepEqual(got, want) {
		t.Fatalf("in bulk: %d numbers, %+v, %s\nby line: %d numbers, %+v, %s", len(got.numbers), got.report, got.err, len(want.numbers), want.report, want.err)
	}
	return plain
}

// A style is a way to write a log. Its header and row have | for the delimiter and % for a number.
type style struct{ header, row, delimiter, mark, lineEnd string }

var styles = []style{
	{"x1|x2|u1", "%|%|%", ",", ".", "\n"},
	{"time|u1|note|x2|x1", "%|%|höhe 1|%|%", ";", ",", "\r\n"},
	{"note|x1|x2|u1|spare", "ok|%|%|%|", "\t", ".", "\r"},
	{"x1|x2|u1", " %|%|%|", " , ", ".", "\n"},
	{"x1|note|x2|u1", "  %|ok|%|% ", "   ", ".", "\n"},
	{"note|x1|x2|u1", `"ok"|%|%|%`, ",", ".", "\n"},
	{"", "%|%|%", "|", "", "\n"},
}

// write returns a header and rows, each of which is then given to spoil.
func (s style) write(random *rand.Rand, rows int, spoil func(string) string) string {
	var text strings.Builder
	text.WriteString(swap(s.header, "|", s.delimiter) + s.lineEnd)
	for range rows {
		row := swap(s.row, "|", s.delimiter)
		for strings.Contains(row, "%") {
			number := strconv.Itoa(random.IntN(600) - 300)
			if s.mark != "" {
				number = strconv.FormatFloat(random.NormFloat64(), "efg"[random.IntN(3)], random.IntN(21)-1, 64)
			}
			row = strings.Replace(row, "%", strings.Replace(number, ".", s.mark, 1), 1)
		}
		text.WriteString(spoil(row + s.lineEnd))
	}
	return text.String()
}

func (s style) selector() Selector {
	if strings.Contains(s.header, "note") {
		return byNote{}
	}
	return nil
}

func unspoilt(row string) string { return row }

func TestOrdinaryRowsAreReadInBulk(t *testing.T) {
	for _, s := range styles {
		const rows = maxHeadLines + 500
		text := s.write(rand.New(rand.NewPCG(1, 2)), rows, unspoilt)
		if plain := checkBulk(t, text, Spec{Selector: s.selector()}, 1000); plain < rows-maxHeadLines {
			t.Errorf("%q: only %d rows are plain", s, plain)
		}
	}
}

func TestBulkIsAsLineByLine(t *testing.T) {
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(0))
	debris := []string{
		"", " ", "\t", ",", ";", "|", "\n", "\r", "\r\n", "#", "%", "//", "-", "+", "e", "E5", "d2", "e999", "0", "NaN", "x", "_",
		"\ufeff", "\u00a0", "−", "\xe9", "\x1a", "\x00", `"a"`, "\"\n1,2,3\n\"", "\nx1,x2,u1\n", "Total", ".", `"`,
	}
	random := rand.New(rand.NewPCG(3, 4))
	for _, s := range styles {
		head := s.write(random, maxHeadLines, unspoilt)
		for trial := range 6 {
			runtime.GOMAXPROCS(1 + trial%3)
			// The last two usually end the reading, so they come in only some trials.
			kinds := debris[:len(debris)-trial%3]
			tail := s.write(random, 600, func(row string) string {
				if random.IntN(3) > 0 {
					return row
				}
				at := random.IntN(len(row)) * random.IntN(2)
				return row[:at] + kinds[random.IntN(len(kinds))] + row[at+random.IntN(2):]
			})
			spec := Spec{SkipBadRows: trial > 0}
			if trial > 2 {
				spec.Decimal = cmp.Or(s.mark, ".")[0]
			}
			if trial%2 == 1 {
				spec.Selector = s.selector()
			}
			checkBulk(t, head+tail[:len(tail)-trial], spec, 1+random.IntN(3000))
		}
	}
}

func TestBulkKeepsWarningsAndRowNumbers(t *testing.T) {
	long := "x1,x2,u1,note\n" + strings.Repeat("1.25,2.25,1.25,a\n", 4000)
	for ending, want := range map[string]string{
		"5000,9000,5000,a\n":                                "row 4002 holds the totals",
		"1.5,2.5,3.5,Mean\n1.5,2.5,3.5,a\n":                 "row 4002 (Mean) looks like",
		"1.5,2.5,3.5,a\n666,1,1,a\n":                        "row 4003: " + io.ErrClosedPipe.Error(),
		"1,2,3,\"a\n1,2,3,b\n\"\n1,2,NaN,\n":                "row 4005, column 3",
		"1,2,3," + strings.Repeat("a", maxLineBytes) + "\n": "row 4002 is longer",
	} {
		got, _ := transcribe(t, long+ending, Spec{}, true, blockBytes)
		if said := fmt.Sprint(got.report.Warnings, got.err); !strings.Contains(said, want) {
			t.Errorf("got %s, want %s", said, want)
		}
	}
}

func TestLateAccentsAreDecoded(t *testing.T) {
	start := strings.Repeat("a", 2*bufferSize-1)
	for _, r := range []io.Reader{strings.NewReader(start + "ö\xf6"), iotest.DataErrReader(strings.NewReader(start + "ö\xf6"))} {
		if got := string(Must(io.ReadAll(Decode(r)))); got != start+"öö" {
			t.Errorf("the text ends in %q", got[len(start):])
		}
	}
}

func FuzzBulk(f *testing.F) {
	var heads []string
	random := rand.New(rand.NewPCG(5, 6))
	for i, s := range styles {
		heads = append(heads, s.write(random, 1, unspoilt))
		_, row, _ := strings.Cut(heads[i], s.lineEnd)
		heads[i] += strings.Repeat(row, maxHeadLines)
		f.Add(uint8(i), uint8(40), row+row)
	}
	f.Fuzz(func(t *testing.T, head, size uint8, tail string) {
		i, spec := int(head)%len(heads), Spec{SkipBadRows: head < 128}
		if size%2 == 0 {
			spec.Selector = styles[i].selector()
		}
		checkBulk(t, heads[i]+tail, spec, 1+int(size))
	})
}

func BenchmarkPlainRows(b *testing.B) {
	for _, format := range []string{"%.6f", "%.6g", "%v", "%.18e"} {
		b.Run(format, func(b *testing.B) {
			const rows = 10_000
			var text []byte
			random := rand.New(rand.NewPCG(1, 2))
			for i := range 6 * rows {
				text = append(fmt.Appendf(text, format, random.NormFloat64()), ",,,,,\n"[i%6])
			}
			s := &shape{delimiter: ',', mark: '.', places: []int{0, 1, 2, 3, 4, 5}, wanted: 6, powers: powersOfTen()}
			whole := &block{text: slices.Grow(text, windowBytes), ended: len(text)}
			b.SetBytes(int64(len(text)))
			for b.Loop() {
				whole.plain = s.find(whole, whole.plain)
			}
			b.ReportMetric(float64(b.Elapsed())/float64(b.N*len(whole.plain.values)), "ns/number")
		})
	}
}
