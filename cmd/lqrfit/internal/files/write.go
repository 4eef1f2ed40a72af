package files

import (
	"fmt"
	"os"
	"path/filepath"

	"github.com/google/renameio/v2/maybe"
)

// Write replaces the file at path with data, so that a reader sees all of the
// old contents or all of the new.
func Write(path string, data []byte) (err error) {
	if target, err := filepath.EvalSymlinks(path); err == nil {
		path = target
	}
	// A rename would replace a device such as /dev/null, not write to it.
	if info, statErr := os.Stat(path); statErr == nil && !info.Mode().IsRegular() {
		err = os.WriteFile(path, data, 0o600)
	} else {
		err = maybe.WriteFile(path, data, 0o666)
	}
	if err != nil {
		return fmt.Errorf("cannot write %s: %w", path, err)
	}
	return nil
}

// CheckOutput refuses, before any work is done, a path that cannot be written
// or that is one of the other files in use. An empty path is no output.
func CheckOutput(path string, others ...string) error {
	if path == "" {
		return nil
	}
	if folder, err := os.Stat(filepath.Dir(path)); err != nil || !folder.IsDir() {
		return fmt.Errorf("cannot write %s: there is no folder %s", path, filepath.Dir(path))
	}
	info, err := os.Stat(path)
	if err == nil && info.IsDir() {
		return fmt.Errorf("cannot write %s: it is a folder", path)
	}
	for _, other := range others {
		otherInfo, otherErr := os.Stat(other)
		if other != "" && absolute(other) == absolute(path) || err == nil && otherErr == nil && os.SameFile(info, otherInfo) {
			return fmt.Errorf("will not write to %s: this command also uses that file, as %s", path, other)
		}
	}
	return nil
}

func absolute(path string) string {
	if full, err := filepath.Abs(path); err == nil {
		return full
	}
	return path
}
