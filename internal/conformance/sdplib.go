package conformance

import (
	"bytes"
	"compress/gzip"
	"encoding/csv"
	"io"
	"math"
	"os"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/lqrfit/lqrfit/conic"
	"github.com/lqrfit/lqrfit/internal/testkit"
)

// RunSDPLIB solves the SDPLIB problems of the outside data. Those named in hard
// may end at a limit, or as inaccurate with the right objective; none may be
// called solved with a wrong one.
func RunSDPLIB(t *testing.T, solve Solve, hard ...string) {
	index := testkit.Must(os.ReadFile(testkit.Shared(t, "sdplib", "optimal.csv")))
	for _, record := range testkit.Must(csv.NewReader(bytes.NewReader(index)).ReadAll())[1:] {
		t.Run(record[0], func(t *testing.T) {
			p := readSDPA(testkit.Shared(t, "sdplib", record[1]))
			s := testkit.Must(solve(t.Context(), p, 0))
			t.Logf("%v after %d iterations, objective %.8g", s.Status, s.Iterations, s.Objective)
			switch {
			case record[4] == "primal infeasible":
				Verify(t, p, s, conic.Infeasible, tolerance)
			case record[4] == "dual infeasible":
				Verify(t, p, s, conic.Unbounded, tolerance)
			case s.Status != conic.IterationLimit || !slices.Contains(hard, record[0]):
				if s.Status != conic.Inaccurate || !slices.Contains(hard, record[0]) {
					Verify(t, p, s, conic.Solved, 1e-4)
				}
				if want := testkit.Must(strconv.ParseFloat(record[4], 64)); math.Abs(s.Objective/want-1) > 1e-4 {
					t.Errorf("objective %v, want %v", s.Objective, want)
				}
			}
		})
	}
}

// readSDPA reads the problem "minimise cᵀx subject to Σ xᵢFᵢ - F₀ ⪰ 0" in SDPA's
// sparse format. It treats a diagonal block as a full one.
func readSDPA(path string) *conic.Problem {
	text := testkit.Must(os.ReadFile(path))
	if strings.HasSuffix(path, ".gz") {
		text = testkit.Must(io.ReadAll(testkit.Must(gzip.NewReader(bytes.NewReader(text)))))
	}
	var numbers []float64
	for line := range strings.Lines(string(text)) {
		for _, field := range strings.FieldsFunc(line, func(r rune) bool { return strings.ContainsRune(" \t\r\n,{}()", r) }) {
			if line[0] != '"' && line[0] != '*' {
				numbers = append(numbers, testkit.Must(strconv.ParseFloat(field, 64)))
			}
		}
	}
	n, blocks := int(numbers[0]), int(numbers[1])
	p, starts := &conic.Problem{C: numbers[2+blocks:][:n]}, []int{0}
	for b, size := range numbers[2:][:blocks] {
		p.Cones.PSD = append(p.Cones.PSD, int(math.Abs(size)))
		starts = append(starts, starts[b]+conic.PackedLen(p.Cones.PSD[b]))
	}
	p.B = make([]float64, starts[blocks])
	var entries []conic.Entry
	for e := range slices.Chunk(numbers[2+blocks+n:], 5) {
		block, j, i, value := int(e[1])-1, int(min(e[2], e[3]))-1, int(max(e[2], e[3]))-1, -e[4]
		if i != j {
			value *= math.Sqrt2
		}
		if row := starts[block+1] - conic.PackedLen(p.Cones.PSD[block]-j) + i - j; e[0] == 0 {
			p.B[row] = value
		} else {
			entries = append(entries, conic.Entry{Row: row, Col: int(e[0]) - 1, Value: value})
		}
	}
	p.A = testkit.Must(conic.NewMatrix(len(p.B), n, entries))
	return p
}
