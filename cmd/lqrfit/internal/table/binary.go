package table

import (
	"bytes"
	"errors"
	"io"
)

// binaryForms are the files that people mistake for tables, by their first bytes.
var binaryForms = []struct{ signature, advice string }{
	{"\xd0\xcf\x11\xe0", "this is an old .xls workbook, or one with a password; save it as .xlsx or CSV, without a password"},
	{"MATLAB 5.0 MAT", matAdvice},
	{"MATLAB 7.3 MAT", matAdvice},
	{"\x93NUMPY", "this is a NumPy .npy file; write it as text with numpy.savetxt"},
	{"\x89HDF", "this is an HDF5 file; export the table as CSV"},
	{"PAR1\x15", "this is a Parquet file; export the table as CSV"},
	{"\x1f\x8b", "this file is compressed with gzip; unpack it, or pipe it from zcat to --demos -"},
}

const matAdvice = "this is a MATLAB .mat file; export the table with writematrix or writetable, or save -ascii -double"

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
		return errors.New("this is a binary file, not a table; export it as CSV or .xlsx")
	}
	return err
}
