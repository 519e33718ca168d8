//go:build !unix || solaris || aix

package atomicfile

// LockDir keeps nobody out on this system.
func LockDir(string) (unlock func()) { return func() {} }
