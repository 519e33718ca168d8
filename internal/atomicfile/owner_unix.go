//go:build unix

package atomicfile

import (
	"io/fs"
	"os"
	"syscall"
)

// noLinks keeps a directory's owner from having root open something else in place of a new directory.
const noLinks = syscall.O_NOFOLLOW | syscall.O_DIRECTORY

// TakeOwner gives a file the owner and the group of another, as far as the system allows.
// Only root may change the owner, but anybody may choose one of their own groups.
func TakeOwner(file *os.File, of fs.FileInfo) {
	stat, known := of.Sys().(*syscall.Stat_t)
	if known && file.Chown(int(stat.Uid), int(stat.Gid)) != nil {
		_ = file.Chown(-1, int(stat.Gid))
	}
}
