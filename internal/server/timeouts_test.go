package server

import (
	"testing"
	"time"
)

func TestDefaultTimeouts(t *testing.T) {
	s := New(nil, &Certificates{}, Options{HandlerTime: time.Minute})
	if s.http1.IdleTimeout != 75*time.Second || s.http2.server.IdleTimeout != 75*time.Second {
		t.Errorf("a proxy's 60 s must end first: got %v and %v", s.http1.IdleTimeout, s.http2.server.IdleTimeout)
	}
	if got := s.http2.server.WriteTimeout; got != 90*time.Second {
		t.Errorf("an HTTP/2 stream must outlast a slow handler: got %v", got)
	}
}
