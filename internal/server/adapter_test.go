package server

import (
	"net/http"
	"net/url"
	"strings"
	"testing"

	"github.com/valyala/fasthttp"
)

func TestTheShortWayReadsATargetAsNetURLDoes(t *testing.T) {
	for c := range 256 {
		target := "/a" + string([]byte{byte(c)}) + "41"
		bare := strings.IndexByte("-./:0123456789abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ", byte(c)) >= 0
		if want, err := url.ParseRequestURI(target); isBarePath(target) != bare || err == nil && parseTarget(target) != *want {
			t.Errorf("%q: got %#v, and bare is %v", target, parseTarget(target), isBarePath(target))
		}
	}
}

func TestAHeaderKeepsEachOfItsValuesOnce(t *testing.T) {
	var response fasthttp.Response
	response.Header.Set("Link", "stale")
	x := exchange{response: &response, out: http.Header{"Link": {"a", "b", "c"}}}
	x.WriteHeader(http.StatusOK)
	if got := response.Header.String(); !strings.Contains(got, "Link: a\r\nLink: b\r\nLink: c\r\n") || strings.Count(got, "Link") != 3 {
		t.Errorf("got %q", got)
	}
}
