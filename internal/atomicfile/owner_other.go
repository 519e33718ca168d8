//go:build !unix

package atomicfile

import (
	"io/fs"
	"os"
)

const noLinks = 0

// TakeOwner does nothing here, where a new file gets its rights from its directory.
func TakeOwner(*os.File, fs.FileInfo) {}
