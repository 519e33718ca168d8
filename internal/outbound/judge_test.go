package outbound

import (
	"bytes"
	"encoding/json"
	"errors"
	"io"
	"net/http"
	"testing"
)

func FuzzJudge(f *testing.F) {
	f.Add(200, false, []byte("\uFEFF"+`{"handle": "A"}`))
	f.Add(404, true, []byte(`{"errorCode": "404"}`))
	f.Add(404, true, []byte("{}\v"))
	f.Add(403, false, []byte("<html>"))
	f.Fuzz(func(t *testing.T, status int, search bool, body []byte) {
		a := Answer{Status: status, Body: body}
		a.judge(circumstances{search, len(body)%2 == 0, len(body)%4 == 0})
		switch {
		case a.Verdict == 0, (a.Err != nil) != (a.Verdict >= NotRDAP):
			t.Errorf("verdict %d, error %v", a.Verdict, a.Err)
		case a.Body != nil && !json.Valid(a.Body), a.Verdict == Record && (a.Body == nil || status != 200):
			t.Errorf("verdict %d passes %q", a.Verdict, a.Body)
		case a.Verdict == NotFound && (a.Status != 404 || status != 404 && (status != 200 || a.Body == nil)):
			t.Errorf("%d reads as not found", status)
		}
	})
}

func TestBudget(t *testing.T) {
	var b Budget
	for i, c := range []struct {
		from, to int
		room     bool
	}{
		{0, budgetBytes + SmallBody, true}, {0, SmallBody, true}, {0, SmallBody + 1, false},
		{budgetBytes + SmallBody, budgetBytes, true}, {0, 2 * SmallBody, true}, {2 * SmallBody, 2*SmallBody + 1, false},
	} {
		if b.Resize(c.from, c.to) != c.room {
			t.Errorf("step %d: want room %v", i, c.room)
		}
	}
	response := func() *http.Response { return &http.Response{Body: io.NopCloser(bytes.NewReader(make([]byte, 1<<20)))} }
	if _, err := b.read(response()); !errors.Is(err, ErrNoRoom) { //nolint:bodyclose // in memory
		t.Errorf("with no room: %v", err)
	}
	b.Resize(budgetBytes, 0)
	if body, err := b.read(response()); len(body) != 1<<20 || b.taken.Load() != 1<<20 { //nolint:bodyclose // in memory
		t.Errorf("got %d bytes, %v; %d are still taken", len(body), err, b.taken.Load())
	}
}
