package resolver_test

import (
	"bytes"
	"fmt"
	"math/rand/v2"
	"net/netip"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"rdap-redirector/internal/testkit"
)

const program = `package main

import (
	"bufio"
	"context"
	"encoding/json"
	"log"
	"os"

	"rdap-redirector/redirector"
	"rdap-redirector/resolver"
)

func main() {
	r, err := resolver.Open(context.Background(), resolver.Options{Recommended: true, Offline: true, Source: os.Args[1], RIRStats: os.Args[2:]})
	if err != nil {
		log.Fatal(err)
	}
	defer r.Close()
	out := json.NewEncoder(os.Stdout)
	out.SetEscapeHTML(false)
	for lines, n := bufio.NewScanner(os.Stdin), 1; lines.Scan(); n++ {
		out.Encode(struct {
			redirector.Explanation
			Line int ` + "`json:\"line\"`" + `
		}{r.Explain(lines.Text()), n})
	}
}
`

// buildOutside builds the program in a module of its own, as the manual says to.
func buildOutside(t *testing.T) string {
	dir := t.TempDir()
	_, requirements, _ := strings.Cut(testkit.Read(testkit.Path("go.mod")), "\n") // in place of go mod tidy, which needs a network
	testkit.Write(t, dir, "go.mod", fmt.Sprintf("module outside\n%s\nrequire rdap-redirector v0.0.0\nreplace rdap-redirector => %q\n", requirements, testkit.Path()))
	testkit.Write(t, dir, "go.sum", testkit.Read(testkit.Path("go.sum")))
	testkit.Write(t, dir, "main.go", program)
	build := exec.Command("go", "build", "-o", "outside.exe", ".")
	build.Dir, build.Env = dir, append(os.Environ(), "GOPROXY=off")
	if output, err := build.CombinedOutput(); err != nil {
		t.Fatalf("%v\n%s", err, output)
	}
	return filepath.Join(dir, "outside.exe")
}

func TestAnOutsideProgramAgreesWithLookup(t *testing.T) {
	iana, statsFiles := testkit.RealData(t, "iana"), testkit.Must(filepath.Glob(testkit.RealData(t, "rir-stats", "delegated-*")))
	var queries strings.Builder
	for _, list := range []string{"tranco_top_100k.csv", "umbrella_top_100k.csv"} {
		for line := range strings.Lines(testkit.Read(testkit.RealData(t, "names", list))) {
			fmt.Fprintln(&queries, strings.TrimSpace(line[strings.IndexByte(line, ',')+1:]))
		}
	}
	random := rand.New(rand.NewPCG(1, 2))
	for range 10_000 {
		octet := func() byte { return byte(random.Uint32()) }
		fmt.Fprintf(&queries, "%s\n2%03x:%x::1\nAS%d\n", netip.AddrFrom4([4]byte{octet(), octet(), octet(), octet()}), random.IntN(0xd00), random.IntN(1<<16), random.IntN(410_000))
	}

	args := []string{"lookup", "--json", "--recommended", "--offline", "--cache-dir=", "--source", iana}
	for _, file := range statsFiles {
		args = append(args, "--rir-stats", file)
	}
	var outputs [2]bytes.Buffer
	commands := []*exec.Cmd{exec.Command(testkit.Binary(), args...), exec.Command(buildOutside(t), append([]string{iana}, statsFiles...)...)}
	for i, command := range commands {
		command.Stdin, command.Stdout = strings.NewReader(queries.String()), &outputs[i]
		if err := command.Start(); err != nil {
			t.Fatal(err)
		}
	}
	for _, command := range commands {
		_ = command.Wait() // some names have no server
	}
	want, got := strings.Split(outputs[0].String(), "\n"), strings.Split(outputs[1].String(), "\n")
	if len(want) != 230_001 || len(got) != len(want) {
		t.Fatalf("%d answers of lookup, and %d of the program", len(want)-1, len(got)-1)
	}
	for i := range want {
		if got[i] != want[i] {
			t.Fatalf("got  %s\nwant %s", got[i], want[i])
		}
	}
	testkit.WantText(t, outputs[1].String(), `"source":"rir-stats"`, `"source":"unlisted"`, `"status":501`)
}
