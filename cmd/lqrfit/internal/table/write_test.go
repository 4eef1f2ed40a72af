package table

import (
	"bytes"
	"math"
	"slices"
	"testing"
)

func TestCSVReadsBack(t *testing.T) {
	names, row := []string{"=x", "-y", `a,"b"`}, []float64{math.Pi, -1e-300, 1.234}
	var header bytes.Buffer
	if err := WriteHeader(&header, names); err != nil {
		t.Fatal(err)
	}
	got, report, err := readText(t, string(AppendRow(header.Bytes(), row)), Spec{Namings: [][]string{names}, NamesOnly: true})
	if err != nil || !slices.Equal(got, row) || report.Warnings != nil {
		t.Errorf("got %v, %+v, %v", got, report, err)
	}
}
