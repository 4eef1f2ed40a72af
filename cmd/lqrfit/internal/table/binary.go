package table

import (
	"bytes"
	"errors"
	"io"
)

// binaryForms are the files that people mistake for tables, by their first bytes.
var binaryForms = []struct{ signature, advice string }{
	{"\xd0\xcf\x11\xe0", "this is an old .xls workbook, or one with a password; save it as .xlsx or CSV, without a password"},
	{"\x89HDF", "this is an HDF5 file; export the table as CSV"},
	{"PAR1\x15", "this is a Parquet file; export the table as CSV"},
}

func isZip(start []byte) bool { return bytes.HasPrefix(start, []byte("PK\x03\x04")) }

// refuseBinary says what to do with a file that does not start like text.
func refuseBinary(start []byte) error {
	for _, form := range binaryForms {
		if bytes.HasPrefix(start, []byte(form.signature)) {
			return errors.New(form.advice)
		}
	}
	text, err := io.ReadAll(Decode(bytes.NewReader(start)))
	if bytes.ContainsFunc(text, func(r rune) bool { return r < '\a' }) {
		return errors.New("this is a binary file, not a table; export it as CSV or .xlsx, or from MATLAB with save(name, '-v7')")
	}
	return err
}
