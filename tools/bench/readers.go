//go:build linux

package main

import (
	"crypto/tls"
	"fmt"
	"net"
	"os"
	"path/filepath"
	"strings"
	"syscall"
	"text/tabwriter"
	"time"

	"rdap-redirector/internal/testkit"
)

// readers measures what clients cost that ask for a mirrored file and do not read it.
func (b *bench) readers() {
	entries := make([]string, 60_000)
	for i := range entries {
		entries[i] = fmt.Sprintf(`"name%d.example"`, i)
	}
	large := filepath.Dir(b.write("large/dns.json", `{"services": [[[`+strings.Join(entries, ",")+`], ["https://rdap.example/"]]]}`))
	cert, key := b.keyPair()

	table := tabwriter.NewWriter(os.Stdout, 0, 0, 2, ' ', 0)
	fmt.Fprintln(table, "slow readers\tfile\tKB\tTLS\tpeak MB")
	for _, c := range []struct {
		readers          int
		path, supplement string
		secure           bool
	}{
		{500, "/registries/merged/dns.json", large, false},
		{500, "/registries/merged/dns.json", large, true},
		{2000, "/registries/dns.json", "", false},
		{2000, "/registries/dns.json", "", true},
	} {
		address := testkit.FreeAddress()
		p := startProduct(b.binary, "", "--source", b.source, "--supplement", c.supplement, "--tls-listen", address, "--tls-cert", cert, "--tls-key", key)
		defer p.stop()
		p.await(20*time.Millisecond, func() bool { return p.redirects("/domain/example.com") })
		_, file, err := p.get(c.path)
		check(err)
		if !c.secure {
			address = strings.TrimPrefix(p.url, "http://")
		}
		conns := make([]net.Conn, c.readers)
		for i := range conns {
			conns[i] = stall(address, c.path, c.secure)
		}
		time.Sleep(time.Second)
		fmt.Fprintf(table, "%d\t%s\t%d\t%v\t%.0f\n", c.readers, c.path, len(file)/1000, c.secure, p.peakMB())
		for _, conn := range conns {
			_ = conn.Close()
		}
	}
	check(table.Flush())
}

// stall asks for a path, and reads one byte of the answer. Its window and segments are
// as small as on a poor link; loopback's own would let the kernel take a whole file.
func stall(address, path string, secure bool) net.Conn {
	dialer := net.Dialer{Control: func(_, _ string, raw syscall.RawConn) error {
		return raw.Control(func(fd uintptr) {
			check(syscall.SetsockoptInt(int(fd), syscall.SOL_SOCKET, syscall.SO_RCVBUF, 2048))
			check(syscall.SetsockoptInt(int(fd), syscall.IPPROTO_TCP, syscall.TCP_MAXSEG, 536))
		})
	}}
	conn := testkit.Must(dialer.Dial("tcp", address))
	if secure {
		conn = tls.Client(conn, testkit.TLSConfig())
	}
	testkit.Must(fmt.Fprintf(conn, "GET %s HTTP/1.1\r\nHost: a\r\n\r\n", path))
	testkit.Must(conn.Read(make([]byte, 1)))
	return conn
}
