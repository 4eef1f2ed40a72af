package main

import (
	"bytes"
	"context"
	"io"
	"os"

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
	t, release, err := s.take(cmd, path, again)
	if err != nil {
		return table.Report{}, err
	}
	defer release()
	return table.Read(cmd.Context(), t.Name, t.Reader, spec, emit)
}

// join is read for tables side by side.
func (s *sources) join(cmd *cobra.Command, paths []string, again bool, how table.Joining, spec table.Spec, emit func([]float64) error) (table.Report, error) {
	var tables []table.Named
	for _, path := range paths {
		t, release, err := s.take(cmd, path, again)
		if err != nil {
			return table.Report{}, err
		}
		defer release()
		tables = append(tables, t)
	}
	return table.Join(cmd.Context(), tables, how, spec, emit)
}

// take returns the table at path from its start.
func (s *sources) take(cmd *cobra.Command, path string, again bool) (t table.Named, release func(), err error) {
	source, reopens := (*s)[path], false
	t.Name = path
	if path == standardInput {
		t.Name = "standard input"
	}
	if source == nil {
		source = new(stream)
		if source.ReadCloser, reopens, err = open(cmd, path); err != nil {
			return t, nil, err
		}
	}
	if again && !reopens {
		if *s == nil {
			*s = sources{}
		}
		(*s)[path] = source
		t.Reader = io.MultiReader(bytes.NewReader(source.taken.Bytes()), io.TeeReader(source, &source.taken))
		return t, func() {}, nil
	}
	t.Reader = io.MultiReader(&source.taken, source)
	return t, func() { _ = source.Close() }, nil
}

// open also reports whether a second call would give the same bytes. The path is
// not cleaned, since link/.. is not the folder that holds the link.
func open(cmd *cobra.Command, path string) (r io.ReadCloser, reopens bool, err error) {
	if path == standardInput {
		return interruptible(cmd.Context(), func() (io.ReadCloser, error) { return io.NopCloser(cmd.InOrStdin()), nil }), false, nil
	}
	openFile := func() (io.ReadCloser, error) { return os.Open(path) }
	info, err := os.Stat(path)
	if err == nil && !info.Mode().IsRegular() {
		return interruptible(cmd.Context(), openFile), false, nil
	}
	r, err = openFile()
	if info != nil && statusOf(cmd).terminal {
		r = &metered{ReadCloser: r, status: statusOf(cmd), size: info.Size()}
	}
	return r, true, err
}

// metered reports how much of a file has been read.
type metered struct {
	io.ReadCloser
	status     *statusLine
	done, size int64
}

func (m *metered) Read(p []byte) (int, error) {
	n, err := m.ReadCloser.Read(p)
	m.done += int64(n)
	m.status.report("%d of %d MB", m.done>>20, m.size>>20)
	return n, err
}

// interruptible opens and reads a stream through a pipe, so that ctx can end the
// wait for a writer or for input.
func interruptible(ctx context.Context, open func() (io.ReadCloser, error)) io.ReadCloser {
	r, w := io.Pipe()
	context.AfterFunc(ctx, func() { w.CloseWithError(ctx.Err()) })
	go func() {
		source, err := open()
		if err == nil {
			_, err = io.Copy(w, source)
			_ = source.Close() // it was only read
		}
		w.CloseWithError(err)
	}()
	return r
}
