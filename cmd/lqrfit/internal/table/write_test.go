package table

import "bytes"

// CSV returns a whole table as it would be written.
func CSV(header []string, rows [][]float64) ([]byte, error) {
	var first bytes.Buffer
	err := WriteHeader(&first, header)
	text := first.Bytes()
	for _, row := range rows {
		text = AppendRow(text, row)
	}
	return text, err
}
