package output

import (
	"context"
	"crypto/rand"
	"errors"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"sync"
)

// drafts holds the files that are being written. Its lock is also held while one takes its place.
var drafts struct {
	sync.Mutex
	open map[*os.File]bool
}

// Abandon waits for any file that is taking its place, and removes the unfinished
// ones. It is for a process about to exit: no later write will return.
func Abandon() {
	drafts.Lock()
	for file := range drafts.open {
		_, _ = file.Close(), os.Remove(file.Name())
	}
}

// draft is a temporary file.
type draft struct{ *os.File }

// newDraft makes one in a folder, which is empty or ends in a separator.
func newDraft(folder string, mode fs.FileMode) (draft, error) {
	drafts.Lock()
	defer drafts.Unlock()
	file, err := os.OpenFile(folder+".lqrfit-"+rand.Text(), os.O_RDWR|os.O_CREATE|os.O_EXCL, mode)
	if err == nil {
		if drafts.open == nil {
			drafts.open = map[*os.File]bool{}
		}
		drafts.open[file] = true
	}
	return draft{file}, err
}

// discard removes d, if it has not been renamed.
func (d draft) discard() {
	drafts.Lock()
	defer drafts.Unlock()
	_, _ = d.Close(), os.Remove(d.Name())
	delete(drafts.open, d.File)
}

// replace writes a draft, and renames it over the target, so that a reader sees all of
// the old or all of the new. If the target would lose anything but its contents that
// way, such as an owner or a second name, it copies the finished draft into it.
func replace(ctx context.Context, target string, produce func(io.Writer) error) error {
	folder, _ := filepath.Split(target)
	old, err := os.Stat(target)
	exists, mode := err == nil, fs.FileMode(0o666)
	if exists {
		mode = 0o600 // nobody may see more of the draft than of the target
	}
	d, err := newDraft(folder, mode)
	beside := err == nil
	if !beside && exists {
		d, err = newDraft(os.TempDir()+string(filepath.Separator), mode)
	}
	if err != nil {
		return err
	}
	defer d.discard()
	if err := errors.Join(Stream(ctx, d, produce), d.Sync()); err != nil {
		return err
	}

	drafts.Lock()
	defer drafts.Unlock()
	if !exists {
		return errors.Join(d.Close(), os.Rename(d.Name(), target))
	}
	file, err := openForWriting(target, old)
	if err != nil {
		return err
	}
	// A file that is mounted on its own, as in a container, cannot be renamed over.
	if beside && impersonate(d.File, target, old) && os.Rename(d.Name(), target) == nil {
		return file.Close()
	}
	return errors.Join(overwrite(file, old.Size(), d.File), file.Close())
}

// openForWriting heeds a read-only mode even for a user who could ignore it.
func openForWriting(path string, info fs.FileInfo) (*os.File, error) {
	if info.Mode()&0o222 == 0 {
		return nil, errors.New("it is read-only")
	}
	return os.OpenFile(path, os.O_WRONLY, 0)
}

// overwrite copies src into dst, of the given size. The part beyond that size goes
// first, so that a full disk leaves dst as it was.
func overwrite(dst *os.File, size int64, src *os.File) error {
	length, err := src.Seek(0, io.SeekEnd)
	if err != nil {
		return err
	}
	transfer := func(from, to int64) error {
		_, err := io.Copy(io.NewOffsetWriter(dst, from), io.NewSectionReader(src, from, to-from))
		return err
	}
	if err := transfer(min(size, length), length); err != nil {
		return errors.Join(err, dst.Truncate(size))
	}
	return errors.Join(transfer(0, min(size, length)), dst.Truncate(length), dst.Sync())
}
