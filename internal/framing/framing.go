// Package framing tells how the end of an HTTP body is known.
package framing

import "net/http"

// EndsWithConnection reports whether a response's body is known to have no stated length and no
// chunks (RFC 9112, 6.3). Such a body cannot be told from one that was cut short.
func EndsWithConnection(response *http.Response) bool {
	// net/http hides the length of a body that it decompresses.
	return response.ProtoMajor == 1 && response.ContentLength < 0 && response.TransferEncoding == nil && !response.Uncompressed
}
