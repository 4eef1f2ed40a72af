//go:build linux || darwin

package output

import (
	"io/fs"
	"os"
	"syscall"

	"golang.org/x/sys/unix"
)

// impersonate gives a draft the owner, group and mode of the old file at target. It
// reports whether nothing else, such as a second name or an access list, sets them apart.
func impersonate(draft *os.File, target string, old fs.FileInfo) bool {
	stat, ok := old.Sys().(*syscall.Stat_t)
	theirs, _ := unix.Listxattr(target, nil)
	ours, _ := unix.Listxattr(draft.Name(), nil)
	return ok && stat.Nlink == 1 && theirs == ours && draft.Chown(int(stat.Uid), int(stat.Gid)) == nil && draft.Chmod(old.Mode()) == nil
}
