// Package files reads the command's system, policy and matrix files, and writes
// its JSON. docs/files.md describes them.
package files

import (
	"bufio"
	"context"
	"errors"
	"fmt"
	"io"
	"os"

	"github.com/lqrfit/lqrfit/cmd/lqrfit/internal/arrays"
	"github.com/lqrfit/lqrfit/cmd/lqrfit/internal/table"
)

const (
	// maxBytes limits the JSON of a system, nearly all of which is held.
	maxBytes = 64 << 20
	// maxPolicyBytes limits other JSON, most of which is a certificate to pass over.
	maxPolicyBytes = 2 << 30
	// bufferSize makes the cost of each read negligible.
	bufferSize = 64 << 10
)

// object is a JSON object, or the variables of an array file. Its values are nil,
// bool, float64, string, grid, []any, object, unread and unusable.
type object map[string]any

// unread stands for the value of a key that was not asked for.
type unread struct{}

// request says what to take from a file.
type request struct {
	// keys are those whose values are held.
	keys []string
	// main are the keys of which the file must have one. They show which struct to open.
	main []string
	// bare says that an array with no name stands for the main key.
	bare bool
	// limit is on the bytes of JSON.
	limit int64
}

func (q request) tooLarge() error {
	return fmt.Errorf("the file is larger than the limit of %d MB for JSON", q.limit>>20)
}

// read parses the file at path, and names it in any error.
func read[T any](path string, q request, parse func(object) (T, error)) (result T, err error) {
	// Cleaning the path would change the meaning of link/.. from the shell's.
	file, err := os.Open(path)
	if err != nil {
		return result, err
	}
	defer func() { _ = file.Close() }()
	var size int64
	if info, err := file.Stat(); err == nil {
		size = info.Size()
	}
	o, err := q.decode(context.Background(), file, size)
	if err == nil {
		result, err = parse(o)
	}
	if err != nil {
		return result, fmt.Errorf("%s: %w", path, err)
	}
	return result, nil
}

// decode reads a file of any format. Its size, if known, allows an early refusal.
func (q request) decode(ctx context.Context, r io.Reader, size int64) (object, error) {
	contents, err := arrays.Unpack(bufio.NewReaderSize(r, bufferSize))
	if err != nil {
		return nil, err
	}
	start, err := contents.Peek(512) // as much as any format needs
	if err != nil && !errors.Is(err, io.EOF) {
		return nil, err
	}
	if format := arrays.Detect(start); format != arrays.None {
		variables, err := arrays.Read(ctx, contents, format)
		if err != nil {
			return nil, err
		}
		return q.fromVariables(variables, format)
	}
	if table.IsOctaveText(start) {
		return nil, errors.New("this is Octave's text format; save the variables with save -v7")
	}
	// The limit is on UTF-8, which may be a quarter the size of a file with zero bytes.
	if size > q.limit+int64(len("\ufeff")) && (size/4 > q.limit || !isWide(start)) {
		return nil, q.tooLarge()
	}
	return q.fromJSON(ctx, table.Decode(contents))
}

// isWide reports whether JSON starts as it does in UTF-16 or UTF-32.
func isWide(start []byte) bool {
	return len(start) > 3 && (start[0] == 0 || start[1] == 0 || start[2] == 0 || start[3] == 0)
}
