package table

import (
	"bytes"
	"encoding/csv"
	"strconv"
	"strings"
)

// CSV returns a table with a header. Its numbers read back exactly.
func CSV(header []string, rows [][]float64) ([]byte, error) {
	var text bytes.Buffer
	w, record := csv.NewWriter(&text), make([]string, len(header))
	for i, name := range header {
		// A spreadsheet would run a name such as =x as a formula.
		record[i] = name
		if strings.IndexAny(name, "=+-@\t\r") == 0 {
			record[i] = "'" + name
		}
	}
	_ = w.Write(record) // Error reports any failure
	for _, row := range rows {
		for i, v := range row {
			record[i] = strconv.FormatFloat(v, 'g', -1, 64)
		}
		_ = w.Write(record)
	}
	w.Flush()
	return text.Bytes(), w.Error()
}
