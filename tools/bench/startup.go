//go:build linux

package main

import (
	"fmt"
	"net/http"
	"net/http/httptest"
	"path/filepath"
	"slices"
	"time"
)

// startup times a start from the cache, with the source down and no starter table to fall back on.
func (b *bench) startup() {
	source := httptest.NewServer(http.FileServer(http.Dir(b.source)))
	defer source.Close()
	args := []string{"--source", source.URL, "--cache-dir", filepath.Join(b.scratch, "cache"), "--no-starter"}
	output(b.binary, append(args, "lookup", "example.com")...)
	source.Close()

	var times []time.Duration
	for range 21 {
		began := time.Now()
		p := startProduct(b.binary, serverCore, args...)
		p.await(200*time.Microsecond, func() bool { return p.redirects("/domain/example.com") })
		times = append(times, time.Since(began).Round(100*time.Microsecond))
		p.stop()
	}
	fmt.Printf("start to first redirect, warm cache: median %v, slowest %v, of %d\n", median(times), slices.Max(times), len(times))
}
