//go:build linux || darwin

package fetcher_test

import (
	"errors"
	"os"
	"syscall"
	"testing"

	"rdap-redirector/fetcher"
	"rdap-redirector/internal/testkit"
)

func TestOnChangeRunsWithTheCacheUnlocked(t *testing.T) {
	iana, cache := testkit.NewIANA(t), t.TempDir()
	iana.Set("file", testkit.File("one"))
	locking := errors.New("OnChange was not called")
	file := testkit.Must(fetcher.Add(fetcher.New(fetcher.Options{Transport: iana.Transport(), CacheDir: cache}), fetcher.Spec[string]{
		Location: iana.URL + "file", Parse: parseText,
		OnChange: func() {
			dir := testkit.Must(os.Open(cache))
			defer dir.Close()
			testkit.Eventually(t, "the lock to be free", func() bool {
				locking = syscall.Flock(int(dir.Fd()), syscall.LOCK_EX|syscall.LOCK_NB)
				return locking == nil
			})
		},
	}))
	if file.Refresh(t.Context()); locking != nil {
		t.Error(locking)
	}
}
