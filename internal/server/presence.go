package server

import (
	"errors"
	"os"
	"syscall"
	"time"
)

// WatchClient calls left if the client closes the connection, or its sending side, before stop is
// called. fasthttp has no context for a request, so this is how a slow handler learns of it.
// It reads nothing, and costs nothing unless it is called.
func (x *exchange) WatchClient(left func()) (stop func()) {
	tcp, ok := x.socket.Conn.(syscall.Conn)
	if !ok || !canWatchClients {
		return func() {}
	}
	raw, err := tcp.SyscallConn()
	if err != nil {
		return func() {}
	}
	// The request has been read, and fasthttp sets a new deadline for the next one.
	socket, done := x.socket, make(chan struct{})
	_ = socket.SetReadDeadline(time.Time{}) // on a closed connection, Read fails too
	go func() {
		defer close(done)
		// Read waits for the socket's next event for as long as peerClosed returns false.
		if err := raw.Read(peerClosed); !errors.Is(err, os.ErrDeadlineExceeded) {
			left()
		}
	}()
	return func() {
		_ = socket.SetReadDeadline(time.Unix(1, 0))
		<-done
	}
}
