package table

import (
	"archive/zip"
	"bytes"
	"fmt"
	"slices"
	"strings"
	"testing"

	. "github.com/lqrfit/lqrfit/internal/testkit"
)

const (
	titleRow  = `<row><c t="inlineStr"><is><t>x1</t></is></c><c t="inlineStr"><is><r><t>x</t></r><r><t>2</t></r></is></c><c t="s"><v>0</v></c></row>`
	firstCell = `<c><v>1.5</v></c>`
	cleanRows = titleRow + `<row>` + firstCell + `<c><v>-2</v></c><c><v>0.25</v></c></row><row><c><v>3</v></c><c><v>4.5</v></c><c><v>-600</v></c></row>`
)

// rawWorkbook stores a visible sheet and perhaps a hidden one, uncompressed. Like
// a script's, it awaits computing. Styles 1 and 2 are dates, and 3 has a unit.
func rawWorkbook(t testing.TB, name string, sheets ...string) string {
	t.Helper()
	parts := map[string]string{
		"xl/texts.xml": `<sst><si><t>u1</t></si></sst>`,
		"xl/styles.xml": `<styleSheet><numFmts><numFmt numFmtId="164" formatCode="yyyy-mm-dd"/><numFmt numFmtId="165" formatCode="0.0 &quot;m/s&quot;"/></numFmts>` +
			`<cellXfs><xf/><xf numFmtId="14"/><xf numFmtId="164"/><xf numFmtId="165"/></cellXfs></styleSheet>`,
	}
	list, links := "", `<Relationship Type="a/sharedStrings" Target="texts.xml"/><Relationship Type="a/styles" Target="/xl/styles.xml"/>`
	for i, rows := range sheets {
		parts[fmt.Sprintf("xl/%d.xml", i)] = "<worksheet><sheetData>" + rows + "</sheetData></worksheet>"
		list += fmt.Sprintf(`<sheet name=%q state=%q r:id="%d"/>`, []string{name, "Old"}[i], []string{"visible", "hidden"}[i], i)
		links += fmt.Sprintf(`<Relationship Id="%d" Type="a/worksheet" Target="%[1]d.xml"/>`, i)
	}
	parts["xl/workbook.xml"] = "<workbook><sheets>" + list + `</sheets><calcPr fullCalcOnLoad="1"/></workbook>`
	parts["xl/_rels/workbook.xml.rels"] = "<Relationships>" + links + "</Relationships>"
	var archive bytes.Buffer
	w := zip.NewWriter(&archive)
	for part, text := range parts {
		Must(Must(w.CreateHeader(&zip.FileHeader{Name: part})).Write([]byte(text)))
	}
	if err := w.Close(); err != nil {
		t.Fatal(err)
	}
	return archive.String()
}

func TestWorkbookFaults(t *testing.T) {
	book := func(sheets ...string) string { return rawWorkbook(t, "Log", sheets...) }
	starting := func(cell string) string { return book(swap(cleanRows, firstCell, cell)) }
	old := swap(cleanRows, "1.5", "7")
	for name, c := range map[string]struct {
		file, refusal, remark string
		skip                  bool
	}{
		"clean":            {file: book(cleanRows)},
		"long name":        {file: rawWorkbook(t, strings.Repeat("log", 20), cleanRows)},
		"unit in a format": {file: starting(`<c s="3"><v>1.5</v></c>`)},
		"computed":         {file: starting(`<c><f>3/2</f><v>1.5</v></c>`)},
		"altered":          {file: swap(book(cleanRows), "-600", "-700"), refusal: "checksum"},
		"broken XML":       {file: book(cleanRows + "<row>&</row>"), refusal: "damaged (after row 3", skip: true},
		"broken, and old":  {file: book("<row>", old), refusal: "damaged"},
		"missing text":     {file: starting(`<c t="s"><v>1</v></c>`), refusal: "damaged"},
		"no result":        {file: starting(`<c><f>3/2</f><v/></c>`), refusal: "never computed", skip: true},
		"zero for result":  {file: starting(`<c><f>3/2</f><v>0</v></c>`), refusal: "never computed"},
		"built-in date":    {file: starting(`<c s="1"><v>46000</v></c>`), refusal: "row 2, column 1 (x1): the cell is a date"},
		"custom date":      {file: starting(`<c s="2"><v>46000</v></c>`), refusal: "is a date"},
		"truth":            {file: starting(`<c t="b"><v>1</v></c>`), refusal: "is TRUE or FALSE"},
		"error":            {file: starting(`<c t="e"><v>#new</v></c>`), refusal: `"#new" is not a finite number`},
		"all dates":        {file: book(swap(cleanRows, "<row><c>", `<row><c s="1">`)), remark: "numbers of days"},
		"hidden copy":      {file: book(cleanRows, old), remark: `read the sheet "Log"`},
		"only hidden":      {file: book("", cleanRows), remark: `hidden sheet "Old"`},
		"hidden fits best": {file: book(swap(cleanRows, "x1", "y"), old), refusal: "only with --sheet: Old"},
	} {
		got, report, err := readText(t, c.file, Spec{SkipBadRows: c.skip})
		remarks := strings.Join(slices.Concat(report.Warnings, report.Notes), "\n")
		if c.refusal == "" && (err != nil || !slices.Equal(got, cleanNumbers)) || !strings.Contains(fmt.Sprint(err), c.refusal) ||
			!strings.Contains(remarks, c.remark) || c.remark == "" && remarks != "" {
			t.Errorf("%s: got %v, %q, %v", name, got, remarks, err)
		}
	}
}

func TestComputedZeroIsRead(t *testing.T) {
	rows := swap(cleanRows, firstCell, `<c><f>0</f><v>0</v></c>`, "<v>3<", "<f>3</f><v>3<")
	if got, _, err := readText(t, rawWorkbook(t, "Log", rows), Spec{}); err != nil || got[0] != 0 {
		t.Errorf("got %v, %v", got, err)
	}
}

func FuzzSheet(f *testing.F) {
	f.Add(cleanRows)
	f.Add(titleRow + `<row r="7"><c r="B7" s="2" t="n"><f>1</f><v>0</v></c></row>`)
	f.Fuzz(func(t *testing.T, rows string) {
		if got, report, err := readText(t, rawWorkbook(t, "Log", rows), Spec{}); err == nil && len(got) != 3*report.Rows {
			t.Fatalf("%d numbers in %d rows", len(got), report.Rows)
		}
	})
}
