//go:build linux

package main

import (
	"path/filepath"
	"time"

	"rdap-redirector/internal/testkit"
)

// keyPair writes an ECDSA certificate and its key.
func (b *bench) keyPair() (certFile, keyFile string) {
	chain, key := testkit.KeyPair("bench")
	return b.write("cert.pem", chain), b.write("key.pem", key)
}

// nginx answers everything with one fixed redirect.
func (b *bench) nginx() *process {
	address, secure := testkit.FreeAddress(), testkit.FreeAddress()
	cert, key := b.keyPair()
	config := b.write("nginx/nginx.conf", `
daemon off; master_process off; pid nginx.pid; error_log stderr;
events { worker_connections 1024; }
http {
  access_log off; keepalive_requests 1000000000;
  client_body_temp_path .; proxy_temp_path .; fastcgi_temp_path .; uwsgi_temp_path .; scgi_temp_path .;
  ssl_protocols TLSv1.2 TLSv1.3; ssl_certificate `+cert+`; ssl_certificate_key `+key+`;
  server { listen `+address+`; listen `+secure+` ssl http2; return 302 https://rdap.example/domain/example.com; }
}`)
	p := start(address, "taskset", "-c", serverCore, "/usr/sbin/nginx", "-e", "stderr", "-p", filepath.Dir(config), "-c", config)
	p.secureURL = "https://" + secure
	p.await(20*time.Millisecond, func() bool { return p.redirects("/") })
	return p
}
