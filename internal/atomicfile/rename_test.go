package atomicfile

import (
	"errors"
	"io/fs"
	"syscall"
	"testing"
	"testing/synctest"
	"time"
)

func TestARenameIsTriedAgainBrieflyWhileTheFileIsInUse(t *testing.T) {
	for _, c := range []struct {
		failure     error
		lasts, took time.Duration
		want        error
	}{
		{fs.ErrPermission, 20 * time.Millisecond, 20 * time.Millisecond, nil},
		{syscall.Errno(32), 20 * time.Millisecond, 20 * time.Millisecond, nil},
		{fs.ErrPermission, time.Hour, 1005 * time.Millisecond, fs.ErrPermission},
		{fs.ErrNotExist, time.Hour, 0, fs.ErrNotExist},
	} {
		synctest.Test(t, func(t *testing.T) {
			began := time.Now()
			err := whileInUse(func() error { return map[bool]error{true: c.failure}[time.Since(began) < c.lasts] })
			if !errors.Is(err, c.want) || time.Since(began) != c.took {
				t.Errorf("%+v: got %v after %v", c, err, time.Since(began))
			}
		})
	}
}
