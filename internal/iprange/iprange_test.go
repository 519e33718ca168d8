package iprange_test

import (
	"testing"

	"rdap-redirector/internal/iprange"
)

func TestPlainDashes(t *testing.T) {
	if got := iprange.PlainDashes("1\u22122\u20133-4\u00a0é~"); got != "1-2-3-4 é~" {
		t.Errorf("got %q", got)
	}
}
