// Package secret keeps keys and passwords that stand in a setting out of messages.
package secret

import (
	"regexp"
	"strings"
)

var (
	// A password may hold any punctuation if its URL is mistyped, so all up to the last "@" is hidden.
	withScheme    = regexp.MustCompile(`://(?:[^\s/:@"]*:(?:\\"|[^"\n])*|[^\s/"]*)@`)
	withoutScheme = regexp.MustCompile(`[\w.%+-]+:[^\s"/]+@`)
	withComma     = regexp.MustCompile(`://[^\s/:@,\[]*:\d*[^\d/@,][^/@,]*,[^@]*@`) // what follows the colon is no port

	pem    = regexp.MustCompile(`-----BEGIN |PRIVATE KEY-----|^LS0tLS1CRUdJTi`) // the last is the first, in base64
	base64 = regexp.MustCompile(`^[A-Za-z\d+/=\s]{64,}$`)
)

// Hide takes the user and the password out of each URL in a message.
func Hide(message string) string {
	if !strings.Contains(message, "@") {
		return message
	}
	return withoutScheme.ReplaceAllLiteralString(withScheme.ReplaceAllLiteralString(message, "://…@"), "…@")
}

// HasCommaInPassword reports whether parting a value at its commas would part a password.
func HasCommaInPassword(value string) bool { return withComma.MatchString(value) }

// IsPEM reports whether a value holds a key or a certificate. No setting takes one.
func IsPEM(value string) bool { return pem.MatchString(value) }

// MayBeKey is also true for a key without its first and last lines, and so for a few paths.
func MayBeKey(value string) bool { return IsPEM(value) || base64.MatchString(value) }
