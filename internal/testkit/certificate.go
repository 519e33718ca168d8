package testkit

import (
	"crypto/ecdsa"
	"crypto/elliptic"
	"crypto/rand"
	"crypto/x509"
	"crypto/x509/pkix"
	"encoding/pem"
	"net"
	"sync"
	"time"
)

type authority struct {
	certificate *x509.Certificate
	key         *ecdsa.PrivateKey
}

var root = sync.OnceValue(func() authority {
	return issue(&x509.Certificate{Subject: pkix.Name{CommonName: "test root"}, IsCA: true, BasicConstraintsValid: true}, nil)
})

func issue(template *x509.Certificate, issuer *authority) authority {
	key := Must(ecdsa.GenerateKey(elliptic.P256(), rand.Reader))
	// From 1990, because a synctest clock starts in 2000.
	template.NotBefore, template.NotAfter = time.Date(1990, 1, 1, 0, 0, 0, 0, time.UTC), time.Date(2100, 1, 1, 0, 0, 0, 0, time.UTC)
	if issuer == nil {
		issuer = &authority{template, key}
	}
	der := Must(x509.CreateCertificate(rand.Reader, template, issuer.certificate, &key.PublicKey, issuer.key))
	return authority{Must(x509.ParseCertificate(der)), key}
}

func encode(kind string, der []byte) string {
	return string(pem.EncodeToMemory(&pem.Block{Type: kind, Bytes: der}))
}

// RootPEM returns the certificate that every KeyPair chains to.
func RootPEM() string { return encode("CERTIFICATE", root().certificate.Raw) }

// KeyPair returns a new certificate for 127.0.0.1 followed by the root, and its key.
func KeyPair(name string) (chain, key string) {
	leaf := issue(&x509.Certificate{Subject: pkix.Name{CommonName: name}, IPAddresses: []net.IP{net.IPv4(127, 0, 0, 1)}}, new(root()))
	return encode("CERTIFICATE", leaf.certificate.Raw) + RootPEM(), encode("PRIVATE KEY", Must(x509.MarshalPKCS8PrivateKey(leaf.key)))
}
