//go:build !unix

package server

// Windows sets no limit that a server would meet.
func fileLimit() int { return 1 << 20 }
