package table

import (
	"encoding/csv"
	"io"
	"strconv"
	"strings"
)

// WriteHeader writes the first line of a CSV table.
func WriteHeader(w io.Writer, names []string) error {
	record := make([]string, len(names))
	for i, name := range names {
		// A spreadsheet would run a name such as =x as a formula.
		record[i] = name
		if strings.IndexAny(name, "=+-@\t\r") == 0 {
			record[i] = "'" + name
		}
	}
	return csv.NewWriter(w).WriteAll([][]string{record})
}

// AppendRow appends a line with the numbers of all the parts, which read back exactly.
func AppendRow(text []byte, parts ...[]float64) []byte {
	for _, part := range parts {
		for _, v := range part {
			text = append(strconv.AppendFloat(text, v, 'g', -1, 64), ',')
		}
	}
	text[len(text)-1] = '\n'
	return text
}
