package table

import (
	"context"
	"errors"
	"io"
	"slices"
	"strconv"
	"strings"

	"github.com/xuri/nfp"

	"github.com/lqrfit/lqrfit/internal/lazy"
)

// book is what the sheets of a workbook share.
type book struct {
	parts  archive
	sheets []sheet
	// texts holds the shared strings end to end, which takes no more room than
	// their XML however short they are. ends says where each one ends.
	texts strings.Builder
	ends  []uint32
	// dated says of each style whether it shows a number as a date or a time.
	dated []bool
	// stale says that the writer left the formulas for a spreadsheet to compute.
	stale bool
}

type sheet struct {
	name, part string
	hidden     bool
}

func openBook(ctx context.Context, r io.Reader) (*book, error) {
	parts, err := openArchive(r)
	if err != nil {
		return nil, err
	}
	main := "xl/workbook.xml"
	if parts[main] == nil {
		// Few writers use another name. An archive without links is no workbook.
		links, _ := parts.links(ctx, "")
		if i := slices.IndexFunc(links, func(l link) bool { return l.Type == "officeDocument" }); i >= 0 {
			main = links[i].Target
		}
	}
	if parts[main] == nil || !strings.HasPrefix(main, "xl") || !strings.HasSuffix(main, ".xml") {
		return nil, errors.New("this is a zip archive, such as .ods or .xlsb, but no .xlsx workbook; unpack it, or save the table as .xlsx or CSV")
	}
	links, err := parts.links(ctx, main)
	if err != nil {
		return nil, err
	}
	b := &book{parts: parts}
	for _, l := range links {
		switch {
		case parts[l.Target] == nil: // some writers link to parts that they do not need
		case l.Type == "sharedStrings" && b.ends == nil:
			err = b.readTexts(ctx, l.Target)
		case l.Type == "styles":
			err = b.readStyles(ctx, l.Target)
		}
		if err != nil {
			return nil, err
		}
	}
	return b, b.readSheets(ctx, main, links)
}

func (b *book) readSheets(ctx context.Context, main string, links []link) error {
	type workbook struct {
		Sheets []struct {
			Name  string `xml:"name,attr"`
			State string `xml:"state,attr"`
			ID    string `xml:"id,attr"`
		} `xml:"sheets>sheet"`
		Calculation struct {
			OnLoad bool `xml:"fullCalcOnLoad,attr"`
		} `xml:"calcPr"`
	}
	return each(ctx, b.parts, main, "workbook", func(w workbook) {
		b.stale = w.Calculation.OnLoad
		for _, s := range w.Sheets {
			if i := slices.IndexFunc(links, func(l link) bool { return l.ID == s.ID && l.Type == "worksheet" }); i >= 0 {
				b.sheets = append(b.sheets, sheet{s.Name, links[i].Target, s.State != "" && s.State != "visible"})
			}
		}
	})
}

// richText is a string, whole or in runs of different fonts.
type richText struct {
	Whole string   `xml:"t"`
	Runs  []string `xml:"r>t"`
}

// escaped matches a character that XML cannot hold, such as _x000D_.
var escaped = lazy.Regexp(`_x[[:xdigit:]]{4}_`)

func (t richText) String() string {
	text := t.Whole + strings.Join(t.Runs, "")
	if !strings.Contains(text, "_x") {
		return text
	}
	return escaped().ReplaceAllStringFunc(text, func(code string) string {
		r, _ := strconv.ParseUint(code[2:6], 16, 16) // the pattern admits no other
		return string(rune(r))
	})
}

func (b *book) readTexts(ctx context.Context, part string) error {
	// Growing by steps would hold the texts twice. Pages that stay unused cost nothing.
	b.texts.Grow(int(b.parts[part].UncompressedSize64))
	b.ends = []uint32{0}
	return each(ctx, b.parts, part, "si", func(t richText) {
		b.texts.WriteString(t.String())
		b.ends = append(b.ends, uint32(b.texts.Len()))
	})
}

func (b *book) text(index string) (string, error) {
	i, err := strconv.Atoi(strings.TrimSpace(index))
	if err != nil || i < 0 || i >= len(b.ends)-1 {
		return "", errors.New("a cell refers to a text that is missing")
	}
	return b.texts.String()[b.ends[i]:b.ends[i+1]], nil
}

func (b *book) readStyles(ctx context.Context, part string) error {
	type format struct {
		ID   int    `xml:"numFmtId,attr"`
		Code string `xml:"formatCode,attr"`
	}
	type formats struct {
		Custom []format `xml:"numFmt"`
		Styles []format `xml:"xf"`
	}
	custom := map[int]bool{}
	err := each(ctx, b.parts, part, "numFmts", func(all formats) {
		for _, f := range all.Custom {
			custom[f.ID] = showsDate(f.Code)
		}
	})
	if err != nil {
		return err
	}
	return each(ctx, b.parts, part, "cellXfs", func(all formats) {
		for _, f := range all.Styles {
			dated, ok := custom[f.ID]
			b.dated = append(b.dated, dated || !ok && isBuiltInDate(f.ID))
		}
	})
}

// isBuiltInDate knows the numbers that ECMA-376 gives to formats of dates and
// times, the East Asian ones included.
func isBuiltInDate(id int) bool {
	return 14 <= id && id <= 22 || 27 <= id && id <= 36 || 45 <= id && id <= 47 || 50 <= id && id <= 58
}

func showsDate(code string) bool {
	parser := nfp.NumberFormatParser()
	sections := parser.Parse(code)
	return len(sections) > 0 && slices.ContainsFunc(sections[0].Items, func(t nfp.Token) bool {
		return t.TType == nfp.TokenTypeDateTimes || t.TType == nfp.TokenTypeElapsedDateTimes
	})
}
