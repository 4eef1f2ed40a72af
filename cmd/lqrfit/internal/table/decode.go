package table

import (
	"bufio"
	"bytes"
	"fmt"
	"io"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/htmlindex"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
	"golang.org/x/text/transform"
)

// Decode returns the text of r as UTF-8 without a byte-order mark. It knows
// UTF-8, UTF-16 with or without a mark, and UTF-32 with one. Bytes that are
// none of these are read as Windows-1252.
func Decode(r io.Reader) io.Reader {
	buffered := bufio.NewReaderSize(r, bufferSize)
	start, err := peek(buffered)
	if err != nil {
		return failedReader{err}
	}
	if wide := wideEncoding(start); wide != nil {
		return wide.NewDecoder().Reader(buffered)
	}
	if bytes.HasPrefix(start, []byte(byteOrderMark)) {
		_, _ = buffered.Discard(len(byteOrderMark)) // these bytes are in the buffer
	}
	return &mostlyUTF8{r: buffered}
}

// mostlyUTF8 spares valid text the copies and the short reads of a transform.Reader.
type mostlyUTF8 struct {
	r io.Reader
	// transformed says that r has taken over, from the first read that was not valid.
	transformed bool
}

func (m *mostlyUTF8) Read(p []byte) (int, error) {
	n, err := m.r.Read(p)
	if m.transformed || utf8.Valid(p[:n]) {
		return n, err
	}
	if err != nil {
		m.r = failedReader{err}
	}
	m.r, m.transformed = transform.NewReader(io.MultiReader(bytes.NewReader(bytes.Clone(p[:n])), m.r), utf8OrWestern{}), true
	return m.r.Read(p)
}

const byteOrderMark = "\ufeff"

type failedReader struct{ err error }

func (r failedReader) Read([]byte) (int, error) { return 0, r.err }

// decodeAs is Decode for an encoding that the user may have named.
func decodeAs(r io.Reader, label string) (io.Reader, error) {
	if label == "" {
		return Decode(r), nil
	}
	named, err := htmlindex.Get(label)
	if err != nil {
		return nil, fmt.Errorf("--encoding %q is unknown; examples are windows-1251, shift_jis and gbk", label)
	}
	return transform.NewReader(r, unicode.BOMOverride(named.NewDecoder())), nil
}

// wideEncoding returns the form of UTF-16 or UTF-32 that start is in, or nil.
func wideEncoding(start []byte) encoding.Encoding {
	has := func(mark string) bool { return bytes.HasPrefix(start, []byte(mark)) }
	// In UTF-16, every other byte of digits and Latin letters is zero.
	var zeros [2]int
	for i, b := range start {
		if b == 0 {
			zeros[i%2]++
		}
	}
	switch {
	case has("\xff\xfe\x00\x00"), has("\x00\x00\xfe\xff"):
		return utf32.UTF32(utf32.LittleEndian, utf32.ExpectBOM)
	case has("\xff\xfe"), has("\xfe\xff"), zeros[1]-zeros[0] > len(start)/4:
		return unicode.UTF16(unicode.LittleEndian, unicode.UseBOM)
	case zeros[0]-zeros[1] > len(start)/4:
		return unicode.UTF16(unicode.BigEndian, unicode.UseBOM)
	}
	return nil
}

// utf8OrWestern passes UTF-8 and reads any other byte as Windows-1252. It
// decides byte by byte, since the first accent may come late in a stream.
type utf8OrWestern struct{ transform.NopResetter }

func (utf8OrWestern) Transform(dst, src []byte, atEOF bool) (nDst, nSrc int, err error) {
	if len(src) <= len(dst) && utf8.Valid(src) {
		return copy(dst, src), len(src), nil
	}
	for nSrc < len(src) {
		if !atEOF && !utf8.FullRune(src[nSrc:]) {
			return nDst, nSrc, transform.ErrShortSrc
		}
		r, size := utf8.DecodeRune(src[nSrc:])
		if r == utf8.RuneError && size == 1 {
			r = charmap.Windows1252.DecodeByte(src[nSrc])
		}
		if nDst+utf8.RuneLen(r) > len(dst) {
			return nDst, nSrc, transform.ErrShortDst
		}
		nDst += utf8.EncodeRune(dst[nDst:], r)
		nSrc += size
	}
	return nDst, nSrc, nil
}
