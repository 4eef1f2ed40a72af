package table

import (
	"archive/zip"
	"bufio"
	"bytes"
	"context"
	"encoding/xml"
	"errors"
	"fmt"
	"io"
	"path"
	"strings"

	"golang.org/x/text/encoding/htmlindex"
)

// errDamaged marks a fault of the file itself, which no choice of sheet mends.
var errDamaged = errors.New("the workbook is damaged")

func damaged(part string, err error) error {
	if errors.Is(err, context.Canceled) || errors.Is(err, context.DeadlineExceeded) {
		return err
	}
	return fmt.Errorf("%w (%s: %w); copy or save it again", errDamaged, part, err)
}

// archive holds the parts of an xlsx file by their names in lower case.
//
// The parts are parsed here because excelize's stream of rows drops checksum
// and XML errors, and does not tell a number from a date, a truth value or a
// formula that was never computed.
type archive map[string]*zip.File

func partKey(name string) string {
	return strings.ToLower(strings.TrimPrefix(strings.ReplaceAll(name, `\`, "/"), "/"))
}

// openArchive checks the limits before anything is unzipped.
func openArchive(r io.Reader) (archive, error) {
	zipped, err := io.ReadAll(io.LimitReader(r, maxWorkbookBytes+1))
	if err != nil {
		return nil, err
	}
	if len(zipped) > maxWorkbookBytes {
		return nil, fmt.Errorf("the workbook is larger than the limit of %d MiB; save it as CSV, which has none", maxWorkbookBytes>>20)
	}
	z, err := zip.NewReader(bytes.NewReader(zipped), int64(len(zipped)))
	if err != nil {
		return nil, fmt.Errorf("cannot read this as an .xlsx workbook: it is cut short or damaged (%w); copy or save it again", err)
	}
	parts, room := archive{}, uint64(maxUnzippedBytes)
	for _, f := range z.File {
		if f.UncompressedSize64 > room {
			return nil, fmt.Errorf("the workbook's unzip size exceeds the limit of %d GiB; save it as CSV, which has none", maxUnzippedBytes>>30)
		}
		parts[partKey(f.Name)], room = f, room-f.UncompressedSize64
	}
	return parts, nil
}

// link is a reference from one part to another.
type link struct {
	ID     string `xml:"Id,attr"`
	Type   string `xml:",attr"`
	Target string `xml:",attr"`
}

// links returns the references of a part, with the last word of each type and
// the full name of each target.
func (a archive) links(ctx context.Context, from string) (links []link, err error) {
	dir, file := path.Split(from)
	err = each(ctx, a, dir+"_rels/"+file+".rels", "Relationship", func(l link) {
		if !path.IsAbs(l.Target) {
			l.Target = path.Join(dir, l.Target)
		}
		links = append(links, link{l.ID, path.Base(l.Type), partKey(l.Target)})
	})
	return links, err
}

// each decodes the elements of a part that have the given name.
func each[T any](ctx context.Context, a archive, name, element string, visit func(T)) error {
	p, err := a.open(ctx, name)
	if err != nil {
		return err
	}
	for {
		start, err := p.seek(element)
		if errors.Is(err, io.EOF) {
			return nil
		}
		var value T
		if err == nil {
			err = p.DecodeElement(&value, &start)
		}
		if err != nil {
			return damaged(name, err)
		}
		visit(value)
	}
}

// part is a stream of XML.
type part struct {
	*xml.Decoder
	input *rationed
}

// open verifies a part's checksum first, or damage would pass for a bad cell.
func (a archive) open(ctx context.Context, name string) (*part, error) {
	f := a[name]
	if f == nil {
		return nil, damaged(name, errors.New("this part is missing"))
	}
	r, err := f.Open() // it reads memory, so it needs no closing
	if err == nil {
		_, err = io.Copy(io.Discard, &rationed{ctx, r, maxUnzippedBytes + 1})
	}
	if err == nil {
		r, err = f.Open()
	}
	if err != nil {
		return nil, damaged(name, err)
	}
	input := &rationed{ctx, r, maxElementBytes}
	p := &part{xml.NewDecoder(bufio.NewReaderSize(input, bufferSize)), input}
	p.CharsetReader = func(label string, r io.Reader) (io.Reader, error) {
		named, err := htmlindex.Get(label)
		if err != nil {
			return nil, err
		}
		return named.NewDecoder().Reader(r), nil
	}
	return p, nil
}

// seek returns the start of the next element with the given name, or io.EOF.
func (p *part) seek(element string) (xml.StartElement, error) {
	for {
		p.input.left = maxElementBytes
		token, err := p.Token()
		if start, ok := token.(xml.StartElement); err != nil || ok && start.Name.Local == element {
			return start, err
		}
	}
}

// rationed is a reader that ends with its context, or when its ration is spent.
type rationed struct {
	ctx  context.Context
	r    io.Reader
	left int
}

func (r *rationed) Read(p []byte) (int, error) {
	if err := r.ctx.Err(); err != nil {
		return 0, err
	}
	if r.left <= 0 {
		return 0, fmt.Errorf("a row or text takes more than the limit of %d MiB", maxElementBytes>>20)
	}
	n, err := r.r.Read(p)
	r.left -= n
	return n, err
}
