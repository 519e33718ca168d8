package fetcher

import (
	"crypto/sha256"
	"encoding/hex"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"net/url"
)

var errTooLarge = errors.New("the file is over the limit")

// read parses a body as it streams by, and takes its digest.
func (f *File[T]) read(body io.Reader) (version[T], error) {
	hash := sha256.New()
	bounded := &boundedReader{from: io.TeeReader(body, hash), limit: f.spec.Limit}
	value, err := f.spec.Parse(bounded)
	if err == nil {
		_, _ = io.Copy(io.Discard, bounded) // to notice a body that is cut short after the part that Parse read
	}
	f.received = bounded.read
	switch {
	case bounded.err != nil:
		return version[T]{}, bounded.err
	case err != nil:
		return version[T]{}, fmt.Errorf("%w: %w", ErrInvalid, err)
	}
	return version[T]{value: value, digest: hex.EncodeToString(hash.Sum(nil))}, nil
}

// boundedReader fails past a limit, and remembers its failure, which tells a
// broken transfer from a bad file.
type boundedReader struct {
	from        io.Reader
	limit, read int64
	err         error
}

func (r *boundedReader) Read(p []byte) (int, error) {
	if r.err != nil {
		return 0, r.err
	}
	n, err := r.from.Read(p)
	r.read += int64(n)
	switch {
	case r.read > r.limit:
		r.err = fmt.Errorf("%w of %d MiB", errTooLarge, r.limit>>20)
	case err != nil && !errors.Is(err, io.EOF):
		r.err = fmt.Errorf("the file is cut short: %w", withoutPlace(err))
	default:
		return n, err
	}
	return 0, r.err
}

// withoutPlace strips the URL or path that the standard library puts in errors.
func withoutPlace(err error) error {
	switch err := err.(type) { //nolint:errorlint // only the outermost names a place
	case *url.Error:
		return err.Err
	case *fs.PathError:
		return err.Err
	}
	return err
}
