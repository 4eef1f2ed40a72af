//go:build linux

package output

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"strings"
	"syscall"
	"testing"

	. "github.com/lqrfit/lqrfit/internal/testkit"
)

func must(t *testing.T, errs ...error) {
	t.Helper()
	if err := errors.Join(errs...); err != nil {
		t.Fatal(err)
	}
}

func write(t *testing.T, path, text string) {
	t.Helper()
	must(t, Check(path, "text"))
	must(t, Write(t.Context(), path, Bytes([]byte(text))))
}

func expect(t *testing.T, path, want string) {
	t.Helper()
	if got := string(Must(os.ReadFile(path))); got != want {
		t.Errorf("%s holds %q, want %q", path, got, want)
	}
}

func TestOnlyTheContentsChange(t *testing.T) {
	t.Chdir(t.TempDir())
	write(t, "file", "the old contents")
	must(t, os.Chmod("file", 0o640))
	owner := os.Getuid()
	if owner == 0 {
		owner = 1234
		must(t, os.Chown("file", owner, 5678))
	}
	for _, text := range []string{"short", "longer than all before it", "end"} {
		write(t, "file", text)
		expect(t, "file", text)
		if info := Must(os.Stat("file")); info.Mode() != 0o640 || int(info.Sys().(*syscall.Stat_t).Uid) != owner {
			t.Errorf("got %v, %+v", info.Mode(), info.Sys())
		}
		if text == "short" {
			must(t, os.Link("file", "twin"))
		}
		expect(t, "twin", text)
	}
	if entries := Must(os.ReadDir(".")); len(entries) != 2 {
		t.Errorf("the folder has %v", entries)
	}
}

func TestAReaderSeesAllOfTheOldFile(t *testing.T) {
	t.Chdir(t.TempDir())
	write(t, "file", "old")
	reader := Must(os.Open("file"))
	defer func() { _ = reader.Close() }()
	write(t, "file", "new")
	if seen := string(Must(io.ReadAll(reader))); seen != "old" {
		t.Errorf("the file was rewritten in place: an open reader saw %q", seen)
	}
	expect(t, "file", "new")
}

func TestLinksAreFollowedAsTheShellWould(t *testing.T) {
	t.Chdir(t.TempDir())
	must(t, os.MkdirAll("deep/inner", 0o700), os.Symlink("deep/inner", "link"), os.Symlink("../target", "deep/inner/dangling"))
	write(t, "link/../beside", "one")
	expect(t, "deep/beside", "one")
	write(t, "link/dangling", "two")
	expect(t, "deep/target", "two")
	expect(t, "link/dangling", "two")
}

func TestDescriptorsAreAppendedTo(t *testing.T) {
	t.Chdir(t.TempDir())
	write(t, "log", "kept,")
	log := Must(os.OpenFile("log", os.O_WRONLY|os.O_APPEND, 0))
	defer func() { _ = log.Close() }()
	must(t, os.Symlink(fmt.Sprint("/proc/self/fd/", log.Fd()), "stdout"))
	write(t, "stdout", "one,")
	write(t, fmt.Sprint("/dev/fd/", log.Fd()), "two")
	expect(t, "log", "kept,one,two")
}

func TestFailureLosesNothing(t *testing.T) {
	t.Chdir(t.TempDir())
	write(t, "file", "old")
	cancelled, cancel := context.WithCancel(t.Context())
	cancel()
	for _, path := range []string{"file", "new"} {
		broken := func(w io.Writer) error { return errors.Join(Bytes(make([]byte, 1<<20))(w), io.ErrUnexpectedEOF) }
		if Write(t.Context(), path, broken) == nil || !errors.Is(Write(cancelled, path, Bytes([]byte("new"))), context.Canceled) {
			t.Errorf("%s: a failure was not reported", path)
		}
	}
	expect(t, "file", "old")
	if entries := Must(os.ReadDir(".")); len(entries) != 1 {
		t.Errorf("the folder has %v", entries)
	}
}

func TestRefusals(t *testing.T) {
	t.Chdir(t.TempDir())
	must(t, os.WriteFile("input", nil, 0o600), os.WriteFile("fixed", nil, 0o400), os.Link("input", "twin"), os.Symlink("input", "link"),
		os.Symlink("loop", "loop"), os.Symlink("report", "ahead"), os.Symlink(".", "here"))
	for path, want := range map[string]string{
		"input": "also uses", "twin": "also uses", "link": "also uses", "here/report": "also uses", "ahead": "also uses", "fixed": "read-only",
		"loop": "a loop", ".": "a folder", "none/file": "no folder none", "/proc/file": "cannot write", "k.MAT": "promises another format",
	} {
		if err := Check(path, "JSON", "", "input", "report"); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want %q", path, err, want)
		}
	}
	must(t, Check(os.DevNull, "JSON", os.DevNull))
}
