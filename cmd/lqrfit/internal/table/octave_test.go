package table

import (
	"errors"
	"fmt"
	"strings"
	"testing"
)

func TestOctaveTextHoldsOneMatrix(t *testing.T) {
	const start = "# Created by Octave 7.3.0\n"
	matrix := func(rows, columns int) string {
		return fmt.Sprintf("# name: D\n# type: matrix\n# rows: %d\n# columns: %d\n%s\n\n", rows, columns, strings.Repeat(strings.Repeat(" 1.5", columns)+"\n", rows))
	}
	for _, rows := range []int{2, 60, maxHeadLines + 1, 50_000} {
		for _, wrapper := range []string{"", "# name: s\n# type: scalar struct\n# ndims: 2\n# length: 1\n"} {
			if _, report, err := readText(t, start+wrapper+matrix(rows, 3), Spec{}); err != nil || report.Rows != rows {
				t.Errorf("one matrix of %d rows gave %d, or %v", rows, report.Rows, err)
			}
		}
		for _, text := range []string{
			matrix(rows, 3) + matrix(3, 3), matrix(rows, 2) + matrix(rows, 1), matrix(rows, 3) + "# name: dt\n# type: scalar\n0.1\n",
			strings.Replace(matrix(rows, 3), "matrix", "sparse matrix", 1),
		} {
			if _, _, err := readText(t, start+text, Spec{SkipBadRows: true}); !errors.Is(err, errOctave) {
				t.Errorf("%d rows, %.60q: got %v", rows, text, err)
			}
		}
	}
}
