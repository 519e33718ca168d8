package sharedbody_test

import (
	"errors"
	"fmt"
	"io"
	"net/http"
	"net/http/httptest"
	"testing"
	"time"

	"rdap-redirector/internal/sharedbody"
	"rdap-redirector/internal/testkit"
)

// streaming is a ResponseWriter that tells a streamed body from a copied one.
type streaming struct {
	*httptest.ResponseRecorder
	stream io.ReadCloser
}

func (s *streaming) Stream(body io.ReadCloser, _ int) { s.stream = body }

func TestServeCopiesNothing(t *testing.T) {
	for ranges, want := range map[string]string{"": "200 abcdef", "bytes=1-3": "206 bcd", "bytes=-2": "206 ef", "bytes=0-1,3-4": "200 abcdef"} {
		request := httptest.NewRequest(http.MethodGet, "/", nil)
		request.Header.Set("Range", ranges)
		w, plain := &streaming{ResponseRecorder: httptest.NewRecorder()}, httptest.NewRecorder()
		sharedbody.Serve(w, request, time.Time{}, []byte("abcdef"))
		sharedbody.Serve(plain, request, time.Time{}, []byte("abcdef"))
		if got := fmt.Sprintf("%d %s", w.Code, testkit.Must(io.ReadAll(w.stream))); got != want || w.Body.Len() > 0 || plain.Body.String() != want[4:] {
			t.Errorf("%q: streamed %s, copied %q, and wrote %q", ranges, got, w.Body, plain.Body)
		}
	}
}

func TestSendIsDoneOnce(t *testing.T) {
	done, w := 0, &streaming{ResponseRecorder: httptest.NewRecorder()}
	sharedbody.Send(w, httptest.NewRequest(http.MethodHead, "/", nil), []byte("a"), func() { done++ })
	sharedbody.Send(w, httptest.NewRequest(http.MethodGet, "/", nil), []byte("a"), func() { done += 10 })
	before := done
	if err := errors.Join(w.stream.Close(), w.stream.Close()); err != nil || before != 1 || done != 11 {
		t.Errorf("done: %d, and then %d", before, done)
	}
}

func TestAFailedConditionIsNotCached(t *testing.T) {
	for header, want := range map[[2]string]string{{"If-Match", `"other"`}: "412 no-store ", {"Range", "bytes=9-"}: "416 no-store ", {"If-Match", "*"}: "200 public soon"} {
		w, request := httptest.NewRecorder(), httptest.NewRequest(http.MethodGet, "/", nil)
		request.Header.Set(header[0], header[1])
		w.Header().Set("Cache-Control", "public")
		w.Header().Set("Expires", "soon")
		sharedbody.Serve(w, request, time.Time{}, []byte("abcdef"))
		if got := fmt.Sprint(w.Code, " ", w.Header().Get("Cache-Control"), " ", w.Header().Get("Expires")); got != want {
			t.Errorf("%s: got %s", header, got)
		}
	}
}
