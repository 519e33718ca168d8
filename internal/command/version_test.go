package command

import "testing"

func TestVersionOf(t *testing.T) {
	for given, want := range map[[2]string]string{
		{"v1.0.0", "v0.0.0-1-abc"}: "v1.0.0", {"", "v0.0.0-1-abc"}: "v0.0.0-1-abc", {"", "(devel)"}: "devel", {"", ""}: "devel",
	} {
		if got := versionOf(given[0], given[1]); got != want {
			t.Errorf("%q: got %s, want %s", given, got, want)
		}
	}
}
