package outfile

import (
	"os"
	"path/filepath"
	"regexp"
)

// descriptors matches the directories in which a process finds its own open files.
var descriptors = regexp.MustCompile(`^/(?:dev|proc/\d+(?:/task/\d+)?)/fd$`)

// followLinks returns the path that symbolic links lead to, which need not exist. It stops
// at a descriptor, as /dev/stdout leads to one, since the file behind that is not ours to replace.
func followLinks(path string) (target string, isDescriptor bool) {
	const most = 255 // the system reports a loop
	for range most {
		dir, _ := filepath.Split(path) // which, unlike Dir, leaves ".." for the system to resolve
		if resolved, _ := filepath.EvalSymlinks(dir); descriptors.MatchString(resolved) {
			return path, true
		}
		info, err := os.Lstat(path)
		if err != nil || info.Mode()&os.ModeSymlink == 0 {
			break
		}
		path, _ = os.Readlink(path)
		if !filepath.IsAbs(path) {
			path = dir + path
		}
	}
	return path, false
}

// IsStandardOutput reports whether a path is /dev/stdout, or another name for it.
func IsStandardOutput(path string) bool {
	target, isDescriptor := followLinks(path)
	return isDescriptor && filepath.Base(target) == "1"
}
