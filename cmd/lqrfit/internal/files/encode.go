package files

import (
	"bytes"
	"encoding/json"
	"fmt"
	"io"
	"strings"

	"gonum.org/v1/gonum/mat"

	"github.com/lqrfit/lqrfit/cmd/lqrfit/internal/lazy"
)

// steps is a list of matrices that is encoded one at a time, since over a long horizon
// its text is many times larger than memory allows.
type steps struct {
	count int
	at    func(t int) mat.Matrix
}

// PerStep returns the matrix at step 0 if there is no horizon, and otherwise the
// list of them, for a field of a Policy.
func PerStep(horizon int, at func(t int) mat.Matrix) any {
	if horizon == 0 {
		return Rows(at(0))
	}
	return steps{horizon, at}
}

// Encode writes v as JSON, with a line for each key and each row of a matrix.
func Encode(w io.Writer, v any) error {
	lists := map[string]steps{}
	if policy, ok := v.(*Policy); ok {
		rest := *policy
		for key, field := range map[string]*any{"K": &rest.K, "P": &rest.P, "Q": &rest.Q, "R": &rest.R} {
			if list, ok := (*field).(steps); ok {
				lists[fmt.Sprintf("  %q: [", key)], *field = list, []int{}
			}
		}
		v = &rest
	}
	var text bytes.Buffer
	encoder := json.NewEncoder(&text)
	encoder.SetIndent("", "  ")
	encoder.SetEscapeHTML(false) // so that a recorded a < b stays readable
	if err := encoder.Encode(v); err != nil {
		return err
	}
	for line := range bytes.Lines(numberList().ReplaceAllFunc(text.Bytes(), onOneLine)) {
		if end := bytes.IndexByte(line, ']'); end >= 0 && lists[string(line[:end])].count > 0 {
			if err := lists[string(line[:end])].encode(w, line[:end]); err != nil {
				return err
			}
			line = line[end:]
		}
		if _, err := w.Write(line); err != nil {
			return err
		}
	}
	return nil
}

// A string cannot hold a bare newline, so this never matches inside one.
var numberList = lazy.Regexp(`\[\n[-+0-9.e,\s]*\]`)

func onOneLine(list []byte) []byte {
	return fmt.Appendf(nil, "[%s]", bytes.Join(bytes.Fields(list[1:len(list)-1]), []byte(" ")))
}

// encode writes the opening, and then the list up to its closing bracket.
func (s steps) encode(w io.Writer, opening []byte) error {
	layout := strings.NewReplacer("[[", "\n    [\n      [", "],[", "],\n      [", "]]", "]\n    ]", ",", ", ")
	before := string(opening)
	for t := range s.count {
		text, err := json.Marshal(Rows(s.at(t)))
		if err != nil {
			return err
		}
		if _, err := io.WriteString(w, before+layout.Replace(string(text))); err != nil {
			return err
		}
		before = ","
	}
	_, err := io.WriteString(w, "\n  ")
	return err
}
