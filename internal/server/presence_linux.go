package server

import "golang.org/x/sys/unix"

const canWatchClients = true

// peerClosed sees the end of the input even behind unread bytes, such as TLS's closing alert.
func peerClosed(fd uintptr) bool {
	socket := []unix.PollFd{{Fd: int32(fd), Events: unix.POLLRDHUP}}
	for {
		if ready, err := unix.Poll(socket, 0); err != unix.EINTR {
			return err == nil && ready > 0
		}
	}
}
