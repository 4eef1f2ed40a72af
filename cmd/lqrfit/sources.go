package main

import (
	"bytes"
	"context"
	"io"
	"os"
	"path/filepath"

	"github.com/spf13/cobra"

	"github.com/lqrfit/lqrfit/cmd/lqrfit/internal/table"
)

const standardInput = "-"

// sources opens tables. It holds on to a stream that is to be read again, with what
// was taken from it.
type sources map[string]*stream

type stream struct {
	io.ReadCloser
	taken bytes.Buffer
}

// read emits the rows of the table at path. If again, a later call starts over.
func (s *sources) read(cmd *cobra.Command, path string, again bool, spec table.Spec, emit func([]float64) error) (table.Report, error) {
	name, source, reopens := path, (*s)[path], false
	if path == standardInput {
		name = "standard input"
	}
	if source == nil {
		var err error
		source = new(stream)
		if source.ReadCloser, reopens, err = open(cmd, path); err != nil {
			return table.Report{}, err
		}
	}
	if again && !reopens {
		if *s == nil {
			*s = sources{}
		}
		(*s)[path] = source
		return table.Read(cmd.Context(), name, io.TeeReader(source, &source.taken), spec, emit)
	}
	defer func() { _ = source.Close() }()
	return table.Read(cmd.Context(), name, io.MultiReader(&source.taken, source), spec, emit)
}

// open also reports whether a second call would give the same bytes.
func open(cmd *cobra.Command, path string) (r io.ReadCloser, reopens bool, err error) {
	if path == standardInput {
		// The pipe lets an interrupt end a read that waits for input.
		r, w := io.Pipe()
		context.AfterFunc(cmd.Context(), func() { w.CloseWithError(cmd.Context().Err()) })
		go func() {
			_, err := io.Copy(w, cmd.InOrStdin())
			w.CloseWithError(err)
		}()
		return r, false, nil
	}
	file, err := os.Open(filepath.Clean(path))
	if err != nil {
		return nil, false, err
	}
	info, err := file.Stat()
	return file, err == nil && info.Mode().IsRegular(), nil
}
