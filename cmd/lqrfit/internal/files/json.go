// Package files reads and writes the command's JSON files. docs/command.md
// describes them.
package files

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"

	"github.com/lqrfit/lqrfit/cmd/lqrfit/internal/table"
)

// The limits on a JSON file, far above any real use.
const (
	maxBytes = 64 << 20
	maxDepth = 32
)

// object is a JSON object, decoded into maps, slices and float64s.
type object map[string]any

// read parses the file at path, and names it in any error.
func read[T any](path string, parse func(object) (T, error)) (result T, err error) {
	file, err := os.Open(filepath.Clean(path))
	if err != nil {
		return result, err
	}
	defer func() { _ = file.Close() }()
	o, err := decode(file)
	if err == nil {
		result, err = parse(o)
	}
	if err != nil {
		return result, fmt.Errorf("%s: %w", path, err)
	}
	return result, nil
}

func decode(r io.Reader) (object, error) {
	text, err := io.ReadAll(io.LimitReader(table.Decode(r), maxBytes+1))
	switch {
	case err != nil:
		return nil, err
	case len(text) > maxBytes:
		return nil, fmt.Errorf("the file is larger than the limit of %d MB", maxBytes>>20)
	case len(bytes.TrimSpace(text)) == 0:
		return nil, errors.New("the file is empty")
	}
	decoder := json.NewDecoder(bytes.NewReader(text))
	value, err := decodeValue(decoder, 0)
	if err == nil {
		if _, end := decoder.Token(); !errors.Is(end, io.EOF) {
			err = errors.New("text follows the end of the JSON")
		}
	}
	if err != nil {
		return nil, locate(text, int(decoder.InputOffset()), err)
	}
	o, ok := value.(object)
	if !ok {
		return nil, errors.New(`expected a JSON object, such as {"A": [[1]], "B": [[1]]}`)
	}
	return o, nil
}

// decodeValue differs from json.Unmarshal in refusing repeated keys, of which
// that would silently keep the last, and deep nesting.
func decodeValue(d *json.Decoder, depth int) (any, error) {
	token, err := d.Token()
	if _, nested := token.(json.Delim); err != nil || !nested {
		return token, err
	}
	if depth == maxDepth {
		return nil, fmt.Errorf("the JSON is nested deeper than the limit of %d", maxDepth)
	}
	list, o := []any{}, object{}
	for d.More() {
		var key json.Token
		if token == json.Delim('{') {
			if key, err = d.Token(); err != nil {
				return nil, err
			}
		}
		value, err := decodeValue(d, depth+1)
		if err != nil {
			return nil, err
		}
		name, keyed := key.(string)
		if _, repeated := o[name]; repeated {
			return nil, fmt.Errorf("the key %q appears twice", name)
		} else if keyed {
			o[name] = value
		} else {
			list = append(list, value)
		}
	}
	if _, err := d.Token(); err != nil || token == json.Delim('[') {
		return list, err
	}
	return o, nil
}

func locate(text []byte, offset int, err error) error {
	rest := bytes.TrimLeft(text[offset:], " \t\r\n,:-")
	line := 1 + bytes.Count(text[:len(text)-len(rest)], []byte("\n"))
	var overflow *json.UnmarshalTypeError
	switch {
	case bytes.HasPrefix(rest, []byte("NaN")) || bytes.HasPrefix(rest, []byte("Inf")):
		err = errors.New("NaN and Infinity cannot be used: every number must be finite, and a missing bound is null")
	case errors.As(err, &overflow):
		err = fmt.Errorf("the %s is too large", overflow.Value)
	case errors.Is(err, io.EOF) || errors.Is(err, io.ErrUnexpectedEOF):
		err = errors.New("the file ends in the middle of the JSON")
	}
	return fmt.Errorf("line %d: %w", line, err)
}
