package table

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"strings"
	"testing"

	"github.com/lqrfit/lqrfit/cmd/lqrfit/internal/arrays/arraystest"
)

func TestArrayLogs(t *testing.T) {
	// The first sample is 0, 1, 2, which in text would be the header of pandas.
	const rows = "[0 1 2][0.5 4 5][6 7 8][9 10 11]"
	m, npy := arraystest.MAT{ByteOrder: binary.LittleEndian}, arraystest.NPY
	byRow, byColumn := []float64{0, 1, 2, 0.5, 4, 5, 6, 7, 8, 9, 10, 11}, []float64{0, 0.5, 6, 9, 1, 4, 7, 10, 2, 5, 8, 11}
	signal := func(name string, i int) []byte { return m.Doubles(name, []int32{4, 1}, byColumn[4*i:][:4]...) }
	x, text := m.Doubles("X", []int32{4, 2}, byColumn[:8]...), arraystest.Gzip([]byte("a,b,c\n0,1,2\n0.5,4,5\n6,7,8\n9,10,11\n"))
	for name, c := range map[string]struct {
		file []byte
		want string
	}{
		"one matrix":      {m.File(m.Doubles("data", []int32{4, 3}, byColumn...), m.Doubles("dt", []int32{1, 1}, 1)), rows + "[]"},
		"in rows":         {npy("'<f8'", "False", "(3, 4)", byColumn), rows + "[]"},
		"short":           {npy("'<f8'", "False", "(2, 3)", byRow[:6]), "[0 1 2][0.5 4 5][]"},
		"gzip":            {arraystest.Gzip(npy("'<f8'", "False", "(4, 3)", byRow)), rows + "[]"},
		"gzip text":       {text, rows + "[]"},
		"X and U":         {m.File(signal("U", 2), signal("t", 0), x, m.Doubles("A", []int32{2, 2}, 1, 2, 3, 4)), rows + "[]"},
		"one a signal":    {m.File(m.Struct("log", []string{"c", "b", "a"}, signal("", 2), signal("", 1), signal("", 0)), m.Doubles("z", []int32{9, 1}, byRow[:9]...)), rows + "[log: these do not have 4 samples, and are left out: z (9)]"},
		"names":           {m.File(m.Names("names", "b", "a", "c"), m.Doubles("data", []int32{4, 3}, byColumn...)), "[1 0 2][4 0.5 5]"},
		"npz":             {arraystest.NPZ([]string{"inputs", "states"}, npy("'<f8'", "False", "(4,)", byColumn[8:]), npy("'<f8'", "True", "(4, 2)", byColumn[:8])), rows + "[]"},
		"final state":     {m.File(x, m.Doubles("u", []int32{1, 3}, 2, 5, 8)), "[6 7 8][log: the last sample of X is left out"},
		"other lengths":   {m.File(x, m.Doubles("u", []int32{1, 9}, byRow[:9]...)), "left out: u (9)"},
		"too wide":        {m.File(x, m.Doubles("U", []int32{4, 2}, byColumn[4:]...)), "U has 2 signals, but only 1 would be read"},
		"another log":     {m.File(x, signal("U", 2), m.Doubles("earlier", []int32{6, 2}, byRow...)), rows + "[log: these do not have 4 samples, and are left out: earlier (6×2)]"},
		"an estimate too": {m.File(m.Doubles("Xhat", []int32{4, 2}, byRow[:8]...), x, signal("c", 2), m.Names("names", "a", "b")), rows + "[]"},
		"other names":     {m.File(x, signal("U", 2), m.Names("names", "p", "q")), rows + "[log: the signals p, q of X are read by position"},
		"no order":        {m.File(signal("p", 0), signal("q", 1), signal("r", 2)), "but found p, q, r"},
		"object":          {m.File(m.Object("T", "table")), "writetable"},
		"runs":            {npy("'<f8'", "False", "(2, 2, 3)", byRow), "it is 2×2×3"},
		"cut gzip":        {text[:len(text)-4], "gzip file is cut short"},
	} {
		got := ""
		report, err := Read(t.Context(), "log", bytes.NewReader(c.file), Spec{Namings: [][]string{{"a", "b", "c"}, {"x1", "x2", "u1"}}}, func(row []float64) error {
			got += fmt.Sprint(row)
			return nil
		})
		got += fmt.Sprint(report.Warnings)
		if err != nil {
			got = err.Error()
		}
		if !strings.Contains(got, c.want) {
			t.Errorf("%s: got %s, want %s", name, got, c.want)
		}
	}
}
