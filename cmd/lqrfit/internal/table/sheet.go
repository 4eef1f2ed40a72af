package table

import (
	"context"
	"encoding/xml"
	"errors"
	"fmt"
	"io"
	"strings"
)

// sheetRow is a row as a sheet stores it.
type sheetRow struct {
	Number int         `xml:"r,attr"`
	Cells  []sheetCell `xml:"c"`
}

type sheetCell struct {
	Place   string    `xml:"r,attr"`
	Type    string    `xml:"t,attr"`
	Style   int       `xml:"s,attr"`
	Formula *struct{} `xml:"f"`
	Value   *string   `xml:"v"`
	Inline  *richText `xml:"is"`
}

// lines gives the rows of s as tab-separated text, so that a sheet obeys the
// same rules as a text file.
func (b *book) lines(ctx context.Context, s sheet) (source, error) {
	p, err := b.parts.open(ctx, s.part)
	if err != nil {
		return nil, err
	}
	last := 0
	return func() (l line, err error) {
		var start xml.StartElement
		if start, err = p.seek("row"); errors.Is(err, io.EOF) {
			return line{}, err
		}
		row := sheetRow{Number: last + 1}
		if err == nil {
			err = p.DecodeElement(&row, &start)
		}
		if err == nil {
			l, err = b.line(row)
		}
		if err != nil {
			return line{}, damaged(fmt.Sprint("after row ", last), err)
		}
		last = row.Number
		if len(l.text) > maxLineBytes {
			return line{}, errLongRow(last)
		}
		return l, nil
	}, nil
}

func (b *book) line(row sheetRow) (line, error) {
	var cells []string
	var kinds []byte
	column, size := -1, 0
	for _, c := range row.Cells {
		if column = c.column(column + 1); column < len(cells) || column >= maxColumns {
			return line{}, fmt.Errorf("the cell %.20q is out of place", c.Place)
		}
		text, kind, err := b.content(c)
		if err != nil {
			return line{}, err
		}
		if text == "" {
			continue
		}
		for len(cells) < column {
			cells, kinds = append(cells, ""), append(kinds, plainCell)
		}
		cells, kinds = append(cells, text), append(kinds, kind)
		size += len(text)
		if size > maxLineBytes {
			break // the caller refuses the row
		}
	}
	return line{row: row.Number, text: tabbed(cells), rare: &traits{kinds: string(kinds)}}, nil
}

// column returns the index that the letters of the cell's place stand for, or
// next if it has none.
func (c sheetCell) column(next int) int {
	letters, number := strings.ToUpper(strings.TrimRight(c.Place, "0123456789")), 0
	if letters == "" {
		return next
	}
	for _, letter := range letters {
		if letter < 'A' || letter > 'Z' || number > maxColumns {
			return -1
		}
		number = 26*number + int(letter-'A') + 1
	}
	return number - 1
}

// content returns the stored value, since a cell's format would round it.
func (b *book) content(c sheetCell) (text string, kind byte, err error) {
	if c.Value != nil {
		text = *c.Value
	}
	switch {
	case c.Inline != nil:
		return c.Inline.String(), plainCell, nil
	case c.Formula != nil && text == "" && (c.Value == nil || c.Type != "str"):
		return "0", uncomputedCell, nil // a number keeps the row among the data
	case c.Type == "s" && text != "":
		text, err = b.text(text)
		return text, plainCell, err
	case c.Type == "e":
		return text, errorCell, nil
	case c.Formula != nil && b.stale && text == "0" && c.Type != "b":
		return text, doubtfulCell, nil
	case c.Type == "b":
		return text, truthCell, nil
	case 0 <= c.Style && c.Style < len(b.dated) && b.dated[c.Style] && (c.Type == "" || c.Type == "n"):
		return text, dateCell, nil
	case c.Formula != nil:
		return text, computedCell, nil
	}
	return text, plainCell, nil
}

// tabbed joins cells so that split gives them back.
func tabbed(cells []string) string {
	var text strings.Builder
	for i, cell := range cells {
		if i > 0 {
			text.WriteByte('\t')
		}
		if strings.ContainsAny(cell, "\t\"") {
			cell = `"` + strings.ReplaceAll(cell, `"`, `""`) + `"`
		}
		text.WriteString(cell)
	}
	return text.String()
}
