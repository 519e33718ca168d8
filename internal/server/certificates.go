package server

import (
	"bytes"
	"context"
	"crypto/tls"
	"encoding/pem"
	"errors"
	"log/slog"
	"os"
	"sync/atomic"
	"time"
)

// Certificates is a TLS key pair that follows its files.
type Certificates struct {
	certFile, keyFile string
	current           atomic.Pointer[tls.Certificate]
	failing           atomic.Bool
	loaded            pemPair
}

type pemPair struct {
	cert, key string
	failure   string // to read them
}

// LoadCertificates reads a key pair from PEM files.
func LoadCertificates(certFile, keyFile string) (*Certificates, error) {
	c := &Certificates{certFile: certFile, keyFile: keyFile}
	c.loaded = c.read()
	return c, c.use(c.loaded)
}

// Watch picks up renewed files until ctx ends. A pair that is half written, or
// does not match, leaves the old one in use.
func (c *Certificates) Watch(ctx context.Context, log *slog.Logger) {
	ticker := time.NewTicker(500 * time.Millisecond)
	defer ticker.Stop()
	judged, previous := c.loaded, c.loaded
	for {
		select {
		case <-ctx.Done():
			return
		case <-ticker.C:
		}
		// A chain cut between two certificates looks whole, so wait until the files are at rest.
		pair := c.read()
		if pair == previous && pair != judged {
			judged = pair
			err := c.use(pair)
			c.failing.Store(err != nil)
			if err != nil {
				log.Warn("keeping the old TLS certificate", "cause", err)
			} else {
				log.Info("loaded a new TLS certificate", "expires", c.current.Load().Leaf.NotAfter)
			}
		}
		previous = pair
	}
}

// State returns when the certificate in use expires, and whether its files now hold a pair that cannot be used.
func (c *Certificates) State() (expires time.Time, failing bool) {
	return c.current.Load().Leaf.NotAfter, c.failing.Load()
}

func (c *Certificates) read() pemPair {
	cert, errCert := os.ReadFile(c.certFile)
	key, errKey := os.ReadFile(c.keyFile)
	if err := errors.Join(errCert, errKey); err != nil {
		return pemPair{failure: err.Error()}
	}
	return pemPair{cert: string(cert), key: string(key)}
}

func (c *Certificates) use(pair pemPair) error {
	if pair.failure != "" {
		return errors.New(pair.failure)
	}
	// crypto/tls would skip a cut intermediate, and serve a chain that clients refuse.
	block, rest := pem.Decode([]byte(pair.cert))
	for block != nil {
		block, rest = pem.Decode(rest)
	}
	if bytes.Contains(append([]byte("\n"), rest...), []byte("\n-")) {
		return errors.New(c.certFile + " ends inside a PEM block")
	}
	certificate, err := tls.X509KeyPair([]byte(pair.cert), []byte(pair.key))
	if err == nil {
		c.current.Store(&certificate)
	}
	return err
}

func (c *Certificates) get(*tls.ClientHelloInfo) (*tls.Certificate, error) {
	return c.current.Load(), nil
}
