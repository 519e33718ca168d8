package get_test

import (
	"testing"
	"testing/synctest"
	"time"

	"rdap-redirector/internal/command/get"
)

func TestProgress(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		one := map[string]time.Time{"a.example": time.Now().Add(time.Minute)}
		two := map[string]time.Time{"a.example": time.Now().Add(time.Hour), "b.example": time.Now().Add(4 * time.Minute)}
		for got, want := range map[string]string{
			get.Progress(1, 9, 119*time.Second, nil): "1/9 rows, about 119 s left",
			get.Progress(1, 9, 3*time.Hour, one):     "1/9 rows, about 3 h left, 60 s pause at a.example",
			get.Progress(1, 9, 72*time.Hour, two):    "1/9 rows, about 3 days left, 4 min pause at b.example and 1 more",
		} {
			if got != want {
				t.Errorf("got %q, want %q", got, want)
			}
		}
	})
}
