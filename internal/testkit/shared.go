// Package testkit supports the tests of the other packages: it finds the
// outside test data and makes random matrices.
package testkit

import (
	"bytes"
	"encoding/json"
	"os"
	"path/filepath"
	"runtime"
	"testing"

	"gonum.org/v1/gonum/mat"
)

// Shared returns the path of a file in the outside test data, which lives in
// $LQRFIT_DATA, or else in ../shared/data beside the checkout. Without the data
// the test is skipped, unless LQRFIT_DATA was set.
func Shared(t testing.TB, elem ...string) string {
	t.Helper()
	root := os.Getenv("LQRFIT_DATA")
	if root == "" {
		_, self, _, _ := runtime.Caller(0)
		root = filepath.Join(filepath.Dir(self), "..", "..", "..", "shared", "data")
		if _, err := os.Stat(root); err != nil {
			t.Skip("the outside test data is not part of the repository; set LQRFIT_DATA to its folder")
		}
	}
	return filepath.Join(append([]string{root}, elem...)...)
}

// Records decodes the JSON values in a file.
func Records[T any](t testing.TB, path string) []T {
	t.Helper()
	text, err := os.ReadFile(filepath.Clean(path))
	if err != nil {
		t.Fatal(err)
	}
	var records []T
	for decoder := json.NewDecoder(bytes.NewReader(text)); decoder.More(); {
		var record T
		if err := decoder.Decode(&record); err != nil {
			t.Fatalf("%s: %v", path, err)
		}
		records = append(records, record)
	}
	return records
}

// Rows is a matrix as JSON holds it.
type Rows [][]float64

// Dense returns r as a gonum matrix, or nil if it is empty.
func (r Rows) Dense() *mat.Dense {
	if len(r) == 0 {
		return nil
	}
	m := mat.NewDense(len(r), len(r[0]), nil)
	for i, row := range r {
		m.SetRow(i, row)
	}
	return m
}
