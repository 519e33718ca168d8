package server

import (
	"context"
	"crypto/tls"
	"errors"
	"net"
	"time"
)

// Listen opens a TCP listener without two of Go's defaults, which cost system calls
// on every connection: keep-alive probes, of no use beside the idle timeout, and Multipath TCP.
func Listen(ctx context.Context, address string) (net.Listener, error) {
	config := net.ListenConfig{KeepAlive: -1}
	config.SetMultipathTCP(false)
	return config.Listen(ctx, "tcp", address)
}

// listener gives fasthttp connections that are counted, and wrapped for HTTP/1.
type listener struct {
	net.Listener
	server *Server
}

// Accept waits out a failure, as net/http does. fasthttp would stop serving for good.
func (l listener) Accept() (net.Conn, error) {
	options := &l.server.options
	for {
		accepted, err := l.Listener.Accept()
		switch {
		case errors.Is(err, net.ErrClosed):
			return nil, err
		case err != nil:
			options.Logger.Warn("cannot accept connections; trying again", "cause", err)
			options.Sockets.closeIdlest()
			time.Sleep(250 * time.Millisecond)
		case l.server.tls == nil:
			return newConn(accepted, options.Sockets.add(accepted), options), nil
		default:
			socket := options.Sockets.add(accepted)
			secure := tls.Server(socket, l.server.tls)
			return secureConn{newConn(secure, socket, options), secure}, nil
		}
	}
}
