package testkit

import (
	"context"
	"net"
	"net/http"
	"sync"
	"syscall"
	"testing"
)

// Network is plain HTTP servers in memory. It works inside a synctest bubble, whose clock stands still for real sockets.
type Network struct {
	t       testing.TB
	mu      sync.Mutex
	servers map[string]*pipeListener
}

// NewNetwork returns one with no servers.
func NewNetwork(t testing.TB) *Network { return &Network{t: t, servers: map[string]*pipeListener{}} }

// Serve starts a server for http://host/, until the test ends.
func (n *Network) Serve(host string, handler http.HandlerFunc) {
	listener := &pipeListener{conns: make(chan net.Conn), closed: make(chan struct{})}
	server := &http.Server{Handler: handler}
	go func() { _ = server.Serve(listener) }()
	n.t.Cleanup(func() { _ = server.Close() })
	n.mu.Lock()
	defer n.mu.Unlock()
	n.servers[host+":80"] = listener
}

// Dial reaches only these servers.
func (n *Network) Dial(_ context.Context, _, address string) (net.Conn, error) {
	n.mu.Lock()
	listener := n.servers[address]
	n.mu.Unlock()
	if listener != nil {
		near, far := net.Pipe()
		select {
		case listener.conns <- far:
			return near, nil
		case <-listener.closed:
		}
	}
	return nil, syscall.ECONNREFUSED
}

type pipeListener struct {
	conns  chan net.Conn
	closed chan struct{}
}

func (l *pipeListener) Accept() (net.Conn, error) {
	select {
	case conn := <-l.conns:
		return conn, nil
	case <-l.closed:
		return nil, net.ErrClosed
	}
}

func (l *pipeListener) Close() error {
	close(l.closed) // http.Server closes a listener only once
	return nil
}

func (*pipeListener) Addr() net.Addr { return &net.TCPAddr{} }
