package arrays

import (
	"bufio"
	"compress/flate"
	"compress/gzip"
	"errors"
	"io"
)

// maxWrappings allows for a file that a download compressed again, but not for
// one that unpacks to itself.
const maxWrappings = 3

var errGzip = errors.New("the gzip file is cut short or damaged; copy or compress it again")

// Unpack returns the contents of r if it is compressed with gzip, and else r.
func Unpack(r *bufio.Reader) (*bufio.Reader, error) {
	for range maxWrappings + 1 {
		start, err := r.Peek(2)
		if err != nil && !errors.Is(err, io.EOF) {
			return nil, err
		}
		if string(start) != "\x1f\x8b" {
			return r, nil
		}
		contents, err := gzip.NewReader(r)
		if err != nil {
			return nil, inGzipTerms(err)
		}
		r = bufio.NewReaderSize(gzipReader{contents}, r.Size())
	}
	return nil, errors.New("the file is compressed with gzip many times over; unpack it")
}

type gzipReader struct{ contents io.Reader }

func (r gzipReader) Read(p []byte) (int, error) {
	n, err := r.contents.Read(p)
	return n, inGzipTerms(err)
}

func inGzipTerms(err error) error {
	if errors.Is(err, gzip.ErrChecksum) || errors.Is(err, gzip.ErrHeader) || errors.Is(err, io.ErrUnexpectedEOF) || errors.As(err, new(flate.CorruptInputError)) {
		return errGzip
	}
	return err
}
