package command_test

import (
	"encoding/binary"
	"encoding/json"
	"errors"
	"strings"
	"testing"
	"unicode/utf16"

	"rdap-redirector/internal/command"
	"rdap-redirector/internal/testkit"
)

func TestLookupReadsExports(t *testing.T) {
	wide := func(order binary.ByteOrder, text string) string {
		return string(testkit.Must(binary.Append(nil, order, utf16.Encode([]rune(text)))))
	}
	for _, c := range []struct{ input, want string }{
		{"\"domain\"\r\n\"example.com\"\r\n\"\"\r\n\"AS3333\",", "malformed-query /domain/example.com /autnum/3333"},
		{"domain,contact\nexample.com,alice@example.org\nexample.net,in-use\n", "malformed-query malformed-query malformed-query"},
		{wide(binary.LittleEndian, "example.com\r\nAS3333\r\n"), "/domain/example.com /autnum/3333"},
		{wide(binary.BigEndian, "пример.com\n1\n"), "/domain/xn--e1afmkfd.com /autnum/1"},
		{"a.com" + strings.Repeat(" ", 1<<20) + "b.com\rc.com", "too-long /domain/c.com"},
	} {
		var got []string
		output := run(t, command.Process{Stdin: strings.NewReader(c.input)}, "lookup", "--json").stdout
		for line := range strings.Lines(output) {
			var e struct{ Path, Reason string }
			_ = json.Unmarshal([]byte(line), &e)
			got = append(got, e.Path+e.Reason)
		}
		if strings.Join(got, " ") != c.want || len(output) > 10_000 {
			t.Errorf("%.60q: got %q in %d bytes", c.input, got, len(output))
		}
	}
}

type fullDisk struct{}

func (fullDisk) Write([]byte) (int, error) { return 0, errors.New("no space left") }

func TestLookupFailsIfItCannotWrite(t *testing.T) {
	for _, format := range []string{"--json", "--json=false"} {
		var stderr strings.Builder
		status := command.Run(t.Context(), command.Process{Args: []string{"lookup", format, "--source", source, "a.com"}, Stdout: fullDisk{}, Stderr: &stderr})
		testkit.WantText(t, stderr.String(), "standard output: no space left")
		if status != 4 {
			t.Errorf("%s: status %d", format, status)
		}
	}
}
