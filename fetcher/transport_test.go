package fetcher

import (
	"net/http"
	"testing"
)

func TestTheDefaultTransportGivesUpASilentConnectionWithinOneDownload(t *testing.T) {
	config := New(Options{}).options.Transport.(*http.Transport).HTTP2
	if config == nil || config.SendPingTimeout <= 0 || config.SendPingTimeout+config.PingTimeout >= defaultTimeout {
		t.Errorf("got %+v", config)
	}
	if http.DefaultTransport.(*http.Transport).HTTP2 == config {
		t.Error("the program's own transport was changed")
	}
}
