package jsonfile

import (
	"bytes"
	"encoding/json"
	"math"
	"slices"
	"strings"

	"github.com/lqrfit/lqrfit/internal/valid"
)

// Reader takes the members of an object one by one. It keeps its first error, so
// callers need check only at the end. A null member counts as missing, unless said otherwise.
//
// Unlike json.Unmarshal, it refuses a repeated key and a null in place of a number,
// and tells K from k.
type Reader struct {
	// Rest holds the members that have not been taken.
	Rest map[string]json.RawMessage
	Err  error
}

func isNull(data []byte) bool { return string(bytes.TrimSpace(data)) == "null" }

// Load sets dst to what take makes of the object in data, which is the named thing.
// It leaves dst alone after an error, and for null, as encoding/json does.
func Load[T any](dst *T, name string, data []byte, take func(*Reader) T) error {
	if isNull(data) {
		return nil
	}
	if dst == nil {
		return valid.Errorf(name, "cannot be loaded into a nil pointer")
	}
	r := NewReader(name, data)
	if r.Err != nil {
		return r.Err
	}
	v := take(r)
	if r.Err == nil {
		*dst = v
	}
	return r.Err
}

// NewReader returns the reader of the object in data, which is the named thing.
func NewReader(name string, data []byte) *Reader {
	r := &Reader{Rest: map[string]json.RawMessage{}}
	decoder := json.NewDecoder(bytes.NewReader(data))
	if !json.Valid(data) {
		r.Fail(name, "is not valid JSON: it may be cut short")
	} else if opening, _ := decoder.Token(); opening != json.Delim('{') {
		r.Fail(name, "is not a JSON object")
	}
	for r.Err == nil && decoder.More() {
		token, _ := decoder.Token() // all is valid
		key, _ := token.(string)
		var value json.RawMessage
		r.Check(decoder.Decode(&value))
		if r.Rest[key] != nil {
			r.Fail(name, "has the key %.40q twice", key)
		}
		r.Rest[key] = value
	}
	return r
}

// Fail records a fault in the named member, unless there is an earlier one.
func (r *Reader) Fail(name, format string, args ...any) { r.Check(valid.Errorf(name, format, args...)) }

// Check records err, unless there is an earlier error.
func (r *Reader) Check(err error) {
	if r.Err == nil {
		r.Err = err
	}
}

// Has reports whether a member is there to take.
func (r *Reader) Has(key string) bool { return r.Rest[key] != nil && !isNull(r.Rest[key]) }

// Take decodes a member into dst, and reports whether there was one. If it does
// not suit dst, the error says that it must be what is wanted.
func (r *Reader) Take(key string, dst any, wanted string) bool {
	found := r.Has(key) && r.Err == nil
	if found && json.Unmarshal(r.Rest[key], dst) != nil {
		r.Fail(key, "must be %s", wanted)
	}
	delete(r.Rest, key)
	return found && r.Err == nil
}

// Need refuses an object that lacks any of the keys.
func (r *Reader) Need(keys ...string) {
	for _, key := range keys {
		if !r.Has(key) {
			r.Fail(key, "is missing")
		}
	}
}

// Spelt refuses any of the keys in other capitals, since it would go unread.
func (r *Reader) Spelt(keys ...string) {
	for given := range r.Rest {
		if at := slices.IndexFunc(keys, func(key string) bool { return strings.EqualFold(key, given) }); at >= 0 && r.Rest[keys[at]] == nil {
			r.Fail(given, "must be spelt %q", keys[at])
		}
	}
}

// Version takes the format, and refuses any but the one given. A file that was written by hand may have none.
func (r *Reader) Version(known int) {
	given := r.Has("format")
	if version := r.Int("format"); given && version != known {
		r.Fail("the format", "is %d, but this lqrfit reads only format %d", version, known)
	}
}

// Bool takes true or false.
func (r *Reader) Bool(key string) (v bool) {
	r.Take(key, &v, "true or false")
	return v
}

// Int takes a whole number, which may be written as 3.0, or returns 0.
func (r *Reader) Int(key string) int {
	const wanted = "a whole number"
	var v float64
	if r.Take(key, &v, wanted) && (math.Abs(v) > 1<<53 || float64(int(v)) != v) {
		r.Fail(key, "must be %s", wanted)
		return 0
	}
	return int(v)
}

// Number takes a number, or returns 0.
func (r *Reader) Number(key string) (v float64) {
	r.Take(key, &v, "a number")
	return v
}

// Unlimited is Number for a figure in which null is +Inf.
func (r *Reader) Unlimited(key string) float64 {
	if isNull(r.Rest[key]) {
		return math.Inf(1)
	}
	return r.Number(key)
}

// Text takes a string, or returns "".
func (r *Reader) Text(key string) (v string) {
	r.Take(key, &v, "text")
	return v
}

// Texts takes a list of strings, or returns nil.
func Texts[T ~string](r *Reader, key string) (texts []T) {
	const wanted = "a list of texts"
	var list []*T
	r.Take(key, &list, wanted)
	for _, text := range list {
		if text == nil {
			r.Fail(key, "must be %s", wanted)
			return nil
		}
		texts = append(texts, *text)
	}
	return texts
}
