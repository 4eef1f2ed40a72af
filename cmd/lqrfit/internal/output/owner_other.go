//go:build !linux && !darwin

package output

import (
	"io/fs"
	"os"
)

// impersonate reports that a draft cannot be given all that belongs to the old file.
func impersonate(*os.File, string, fs.FileInfo) bool { return false }
