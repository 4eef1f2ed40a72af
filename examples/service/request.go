package main

import (
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"math"
	"slices"
)

// Requests are decoded into plain values and then checked. Decoding into a struct
// would read null as 0, and would name Go's types in its errors.

const maxMagnitude = 1e6 // beyond anything that the plant can do

func readJSON(body io.Reader) (value any, err error) {
	data, err := io.ReadAll(body)
	if err != nil {
		return nil, err
	}
	err = json.Unmarshal(data, &value)
	if syntax, ok := errors.AsType[*json.SyntaxError](err); ok {
		return nil, fmt.Errorf("the body is not JSON: %w", syntax)
	}
	if err != nil {
		return nil, errors.New("the body has a number that is too large")
	}
	return value, nil
}

// readBatch returns all of a list of demonstrations, or none of it.
func readBatch(body io.Reader, n, m int) ([]demonstration, error) {
	value, err := readJSON(body)
	if err != nil {
		return nil, err
	}
	list, _ := value.([]any)
	if len(list) == 0 {
		return nil, errors.New(`the body must be a list of one or more demonstrations, as in [{"x": […], "u": […]}]`)
	}
	batch := make([]demonstration, len(list))
	for i, item := range list {
		vectors, err := vectorsIn(item, field{"x", n}, field{"u", m})
		if err != nil {
			return nil, fmt.Errorf("demonstration %d: %w", i+1, err)
		}
		batch[i] = demonstration{vectors[0], vectors[1]}
	}
	return batch, nil
}

func readState(body io.Reader, n int) ([]float64, error) {
	value, err := readJSON(body)
	if err != nil {
		return nil, err
	}
	vectors, err := vectorsIn(value, field{"x", n})
	if err != nil {
		return nil, err
	}
	return vectors[0], nil
}

// field is a key whose value must be a list of so many numbers.
type field struct {
	key    string
	length int
}

// vectorsIn returns the fields of an object, which must have no others.
func vectorsIn(value any, fields ...field) (vectors [][]float64, err error) {
	object, ok := value.(map[string]any)
	if !ok {
		return nil, fmt.Errorf("expected an object, as in {%q: […]}", fields[0].key)
	}
	for key := range object {
		if !slices.ContainsFunc(fields, func(f field) bool { return f.key == key }) {
			return nil, fmt.Errorf("the key %.40q is unknown", key)
		}
	}
	for _, f := range fields {
		vector, err := f.read(object[f.key])
		if err != nil {
			return nil, err
		}
		vectors = append(vectors, vector)
	}
	return vectors, nil
}

func (f field) read(value any) ([]float64, error) {
	if value == nil {
		return nil, fmt.Errorf("%q is missing or null", f.key)
	}
	list, _ := value.([]any)
	if len(list) != f.length {
		return nil, fmt.Errorf("%q must be a list of numbers, of length %d", f.key, f.length)
	}
	vector := make([]float64, f.length)
	for i, entry := range list {
		number, ok := entry.(float64)
		if !ok || math.Abs(number) > maxMagnitude {
			text, _ := json.Marshal(entry) // it came from JSON
			return nil, fmt.Errorf("entry %d of %q is %.40s, but must be a number within ±%g", i+1, f.key, text, maxMagnitude)
		}
		vector[i] = number
	}
	return vector, nil
}
