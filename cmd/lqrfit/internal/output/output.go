// Package output writes the command's files. It replaces only a file's contents,
// never an input, and treats a stream as a stream.
package output

import (
	"bufio"
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"strings"

	"github.com/lqrfit/lqrfit/internal/lazy"
)

// Write puts what produce writes at path. A file keeps its old contents unless all
// of that succeeds.
func Write(ctx context.Context, path string, produce func(io.Writer) error) error {
	target, stream, err := resolve(path)
	switch {
	case err != nil:
	case stream:
		err = appendTo(ctx, path, produce)
	default:
		err = replace(ctx, target, produce)
	}
	if err != nil {
		return fmt.Errorf("cannot write %s: %w", path, cause(err))
	}
	return nil
}

// Bytes returns a producer of text.
func Bytes(text []byte) func(io.Writer) error {
	return func(w io.Writer) error {
		_, err := w.Write(text)
		return err
	}
}

// Stream runs produce through a buffer, and stops it once ctx ends.
func Stream(ctx context.Context, w io.Writer, produce func(io.Writer) error) error {
	const size = 1 << 16
	buffered := bufio.NewWriterSize(cancellable{ctx, w}, size)
	if err := produce(buffered); err != nil {
		return err
	}
	return buffered.Flush()
}

type cancellable struct {
	ctx context.Context
	io.Writer
}

func (c cancellable) Write(p []byte) (int, error) {
	if err := c.ctx.Err(); err != nil {
		return 0, err
	}
	return c.Writer.Write(p)
}

func appendTo(ctx context.Context, path string, produce func(io.Writer) error) error {
	file, err := os.OpenFile(path, os.O_WRONLY|os.O_APPEND, 0)
	if err != nil {
		return err
	}
	return errors.Join(Stream(ctx, file, produce), file.Close())
}

// descriptors matches the folders whose entries stand for a process's open files.
var descriptors = lazy.Regexp(`^/(dev|proc/\d+(/task/\d+)?)/fd$`)

// resolve follows links to where path leads, which need not exist, and reports whether
// that is a stream. It never cleans a path, since link/.. is not where the link stands.
func resolve(path string) (target string, stream bool, err error) {
	const maxLinks = 40
	for range maxLinks {
		folder, _ := filepath.Split(path)
		if actual, err := filepath.EvalSymlinks(folder); err == nil && descriptors().MatchString(actual) {
			return path, true, nil
		}
		next, err := os.Readlink(path)
		if err != nil {
			info, err := os.Stat(path)
			return path, err == nil && !info.Mode().IsRegular(), nil
		}
		path = next
		if !filepath.IsAbs(next) {
			path = folder + next
		}
	}
	return "", false, errors.New("its links form a loop")
}

// cause drops the name of a temporary file from err.
func cause(err error) error {
	if failed, ok := errors.AsType[*fs.PathError](err); ok {
		return failed.Err
	}
	return err
}

// promised returns the format for which a file's ending is reserved, if it is.
// A lenient ending is that of plain text: scripts may rely on it, and the command reads any name.
func promised(ending string) (format string, reserved, lenient bool) {
	switch ending = strings.ToLower(ending); ending {
	case ".c", ".h", ".cpp", ".hpp":
		return "C", true, false
	case ".go":
		return "Go", true, false
	case ".py":
		return "Python", true, false
	case ".m":
		return "MATLAB", true, false
	case ".mat", ".npy", ".npz", ".xls", ".xlsx", ".gz", ".zip", ".pdf":
		return "", true, false // the command writes none of these
	case ".html", ".htm":
		return "HTML", true, true
	case ".json", ".csv", ".svg":
		return strings.ToUpper(ending[1:]), true, true
	}
	return "", false, false
}

// CheckEnding refuses a path whose ending promises another format, even one that Check allows.
func CheckEnding(path, format string) error {
	ending := filepath.Ext(path)
	if other, reserved, _ := promised(ending); reserved && other != format {
		return fmt.Errorf("will not write %s to %s, whose ending %s promises another format", format, path, ending)
	}
	return nil
}

// Check refuses, before any work is done, a path that cannot take a file of the named
// format, or that is one of the other files in use. An empty path is no output.
func Check(path, format string, others ...string) error {
	if path == "" {
		return nil
	}
	_, _, lenient := promised(filepath.Ext(path))
	if err := CheckEnding(path, format); err != nil && !lenient {
		return err
	}
	target, stream, err := resolve(path)
	if err == nil {
		err = writable(target, stream)
	}
	if err != nil {
		return fmt.Errorf("cannot write %s: %w", path, cause(err))
	}
	for _, other := range others {
		if other != "" && same(target, other) {
			return fmt.Errorf("will not write to %s: this command also uses that file, as %s", path, other)
		}
	}
	return nil
}

func writable(target string, stream bool) error {
	info, err := os.Stat(target)
	switch {
	case err == nil && info.IsDir():
		return errors.New("it is a folder")
	case stream:
		return err
	case err == nil:
		file, err := openForWriting(target, info)
		if err != nil {
			return err
		}
		return file.Close()
	}
	folder, _ := filepath.Split(target)
	if info, err := os.Stat(folder + "."); err != nil || !info.IsDir() {
		return fmt.Errorf("there is no folder %s", filepath.Dir(target))
	}
	probe, err := newDraft(folder, 0o600)
	if err != nil {
		return err
	}
	probe.discard()
	return nil
}

// same reports whether two paths lead to one regular file, or would once it is made.
func same(target, other string) bool {
	other, _, _ = resolve(other)
	a, errA := os.Stat(target)
	b, errB := os.Stat(other)
	if errA == nil || errB == nil {
		return errA == nil && errB == nil && a.Mode().IsRegular() && os.SameFile(a, b)
	}
	folderA, nameA := filepath.Split(target)
	folderB, nameB := filepath.Split(other)
	a, errA = os.Stat(folderA + ".")
	b, errB = os.Stat(folderB + ".")
	return nameA == nameB && errA == nil && errB == nil && os.SameFile(a, b)
}

// Is reports whether path leads to the file behind a standard stream.
func Is(path string, stream any) bool {
	file, ok := stream.(*os.File)
	if !ok || path == "" {
		return false
	}
	a, errA := os.Stat(path)
	b, errB := file.Stat()
	return errA == nil && errB == nil && os.SameFile(a, b)
}
