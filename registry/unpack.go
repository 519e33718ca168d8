package registry

import (
	"bufio"
	"bytes"
	"compress/bzip2"
	"compress/gzip"
	"errors"
	"fmt"
	"io"
)

const maxUnpacked = 256 << 20

// unpack knows gzip and bzip2 by their first bytes, whatever a file is called.
func unpack(r io.Reader) (io.Reader, error) {
	buffered := bufio.NewReader(r)
	switch start, _ := buffered.Peek(3); {
	case bytes.HasPrefix(start, []byte("\x1f\x8b")):
		unzipped, err := gzip.NewReader(buffered)
		if err != nil {
			return nil, fmt.Errorf("the file cannot be unpacked: %w", err)
		}
		return &unpacked{from: unzipped}, nil
	case string(start) == "BZh":
		return &unpacked{from: bzip2.NewReader(buffered)}, nil
	}
	return buffered, nil
}

// unpacked fails past the limit, and for good after any error.
type unpacked struct {
	from io.Reader
	read int
	err  error
}

func (u *unpacked) Read(p []byte) (n int, err error) {
	if u.err != nil {
		return 0, u.err
	}
	n, u.err = u.from.Read(p)
	u.read += n
	if u.read > maxUnpacked {
		u.err = errors.New("the file unpacks to over the limit of 256 MiB")
	} else if u.err != nil && !errors.Is(u.err, io.EOF) {
		u.err = fmt.Errorf("the file cannot be unpacked: %w", u.err)
	}
	return n, u.err
}
