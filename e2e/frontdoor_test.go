//go:build linux

package e2e

import (
	"bytes"
	"fmt"
	"io"
	"net"
	"net/http"
	"net/http/httptest"
	"net/netip"
	"net/url"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"sync/atomic"
	"syscall"
	"testing"

	"rdap-redirector/internal/testkit"
)

// startNginx runs the given part of an http block.
func startNginx(t *testing.T, address, block string) testkit.Client {
	t.Helper()
	dir := t.TempDir()
	config := testkit.Write(t, dir, "nginx.conf", `daemon off; master_process off; pid nginx.pid; error_log stderr; events {}
		http { access_log off; client_body_temp_path .; proxy_temp_path .; fastcgi_temp_path .; uwsgi_temp_path .; scgi_temp_path .;
		`+block+"}")
	var log testkit.Log
	nginx := exec.Command(testkit.Tool(t, "nginx"), "-e", "stderr", "-p", dir, "-c", config)
	nginx.Stderr = &log
	if err := nginx.Start(); err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() {
		_ = nginx.Process.Kill()
		_ = nginx.Wait()
		if t.Failed() {
			t.Logf("nginx's log:\n%.2000s", &log)
		}
	})
	client := testkit.Clients("http://"+address, "")[0]
	testkit.Eventually(t, "nginx", func() bool {
		_, err := client.Try(http.MethodGet, "/", "")
		return err == nil
	})
	return client
}

// frontDoor is the shipped nginx file, before the binary and a registry that says what it got.
type frontDoor struct {
	testkit.Client
	redirector *testkit.Service
	others     []testkit.Client // over IPv6 and TLS
}

func startFrontDoor(t *testing.T, name, address string, args ...string) frontDoor {
	t.Helper()
	registry := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if strings.Contains(r.RequestURI, "free") {
			w.WriteHeader(http.StatusNotFound)
		}
		body, _ := io.ReadAll(r.Body)
		fmt.Fprintf(w, "%s got %s %s\n%s %v %s", name, r.Method, r.RequestURI, r.Host, r.Header, body)
	}))
	t.Cleanup(registry.Close)
	s, secure := testkit.Start(t, args...), testkit.FreeAddress()
	ipv6 := func(address string) string { return strings.Replace(address, "127.0.0.1", "[::1]", 1) }
	// The TLS lines are taken into use, and the stock site comes after the door, as on Debian.
	block := strings.NewReplacer(
		"127.0.0.1:8080", strings.TrimPrefix(s.Plain.Base, "http://"), "127.0.0.1:8081", registry.Listener.Addr().String(),
		"listen 80", "listen "+address, "listen [::]:80", "listen "+ipv6(address), "server_name rdap.example", "server_name rdap.example 127.0.0.1",
		"# listen 443", "listen "+secure, "# listen [::]:443", "listen "+ipv6(secure), "# ssl_certificate", "ssl_certificate",
		"/etc/letsencrypt/live/rdap.example/fullchain.pem", filepath.Join(s.TLSFiles, "cert.pem"),
		"/etc/letsencrypt/live/rdap.example/privkey.pem", filepath.Join(s.TLSFiles, "key.pem"),
	).Replace(testkit.Read(testkit.Path("deploy", "nginx-front-door.conf")) + stockSite(t))
	door := frontDoor{Client: startNginx(t, address, block), redirector: s}
	door.others = append(testkit.Clients("http://"+ipv6(address), "https://"+secure), testkit.Clients("", "https://"+ipv6(secure))[1])
	return door
}

// stockSite returns the site that Debian's nginx has enabled when it is new.
func stockSite(t *testing.T) string {
	t.Helper()
	site, err := os.ReadFile("/etc/nginx/sites-available/default")
	if err != nil {
		testkit.Skip(t, "Debian's nginx is not installed")
	}
	return regexp.MustCompile(`#.*`).ReplaceAllString(string(site), "")
}

func TestFrontDoorBesideTheStockSite(t *testing.T) {
	t.Parallel()
	door := startFrontDoor(t, "own", testkit.FreeAddress(), "--public-url", "https://br.example")
	testkit.WantText(t, door.Get(t, "/domain/a.com", "Host: other.example").Text, "404 Not Found", "nginx")
	for _, c := range append(door.others, door.Client) {
		c.Expect(t, "/domain/a.com "+hit+"\n/domain/a.br 200", "Host: rdap.example")
	}

	// Each answer ends where its headers say, or the next could not be read.
	conn := door.Send(t, strings.Repeat("GET /domain/a.com HTTP/1.1\r\nHost: rdap.example\r\n\r\nGET /domain/a.br HTTP/1.1\r\nHost: rdap.example\r\n\r\n", 2))
	for _, want := range []string{hit, "200", hit, "200"} {
		if answer, err := conn.Next(); err != nil || answer.Verdict() != want {
			t.Fatalf("got %+v, %v; want %s", answer, err, want)
		}
	}
}

func TestFrontDoorKeepsItsConnection(t *testing.T) {
	t.Parallel()
	s := testkit.Start(t, "--public-url", "https://br.example")
	listener, address := testkit.Listen(), testkit.FreeAddress()
	defer listener.Close()
	var connections atomic.Int64
	go func() { // it passes bytes on, and counts connections
		for from, err := listener.Accept(); err == nil; from, err = listener.Accept() {
			connections.Add(1)
			if to, err := net.Dial("tcp", strings.TrimPrefix(s.Plain.Base, "http://")); err == nil {
				go func() { _, _ = io.Copy(to, from); _ = to.Close() }()
				go func() { _, _ = io.Copy(from, to); _ = from.Close() }()
			}
		}
	}()
	registry := httptest.NewServer(testkit.File("{}"))
	defer registry.Close()
	door := startNginx(t, address, strings.NewReplacer(
		"127.0.0.1:8080", listener.Addr().String(), "127.0.0.1:8081", registry.Listener.Addr().String(), "listen 80;", "listen "+address+";", "listen [::]:80;", "",
	).Replace(testkit.Read(testkit.Path("deploy", "nginx-front-door.conf"))))
	door.Expect(t, strings.Repeat("/domain/a.br 200\n/domain/a.com "+hit+"\n", 100))
	if connections.Load() > 3 {
		t.Errorf("%d connections for 200 queries", connections.Load())
	}
}

func TestFrontDoorPassesOnAllButRedirects(t *testing.T) {
	t.Parallel()
	door := startFrontDoor(t, "own", testkit.FreeAddress(), "--public-url", "http://org.example/rdap", "--public-url", "https://mirror.example/org", "--public-url", "https://org.example",
		"--base-path", "/rdap", "--relay", "--relay-allow", "127.0.0.1")
	door.Expect(t, `
		/rdap/domain/a.com?token=1          302 https://gtld.example/v1/domain/a.com
		/RDAP//IP/1.0.0.1                   302 https://ap.example/ip/1.0.0.1
		/rdap/entity/A-RIPE                 302 https://ri.example/entity/A-RIPE
		/rdap/domains?name=a*.com           302 https://gtld.example/v1/domains?name=a*.com
		/rdap/redirects0_ref/rdap-bootstrap/autnum/3333  302 https://ri.example/autnum/3333
		/rdap/domain/free.org               404`)

	passes := func(method, target string) {
		t.Helper()
		answer := testkit.Must(door.Try(method, target, "", "Host: rdap.example:81", "Authorization: Bearer a", "X_Key.1: b", "X-Forwarded-For: 192.0.2.1"))
		testkit.WantText(t, answer.Text, "own got "+method+" "+target+"\nrdap.example:81 ", "Authorization:[Bearer a]", "X_key.1:[b]", "X-Forwarded-For:[192.0.2.1]")
	}
	for target := range strings.FieldsSeq(`
		/rdap/domain/A.org?token=a%20b+c&x //rdap/domain/%61.org/ /rdap/domain/a.eu /rdap/ip/10.0.0.1 /rdap/entity/GOGL /rdap/entity/A%2FB
		/rdap/entities?fn=A* /rdap/domains?name=a* /rdap/help /rdap/HELP/ /rdap/domain/../help /rdap/ip/1.2.3.400 /rdap/domain/ /rdap/unknown_path/a
		/ /rdap/ /rdap/status /rdap/explain?q=a.com /rdap/registries/dns.json /readyz /rdap/relay/help /rdap/relay/domain/a.eu /domain/a.com
		/rdap/domain/a.com?` + strings.Repeat("x", 5000)) {
		passes(http.MethodGet, target)
	}
	passes(http.MethodOptions, "/rdap/domain/a.com")
	testkit.WantText(t, testkit.Must(door.Try(http.MethodPost, "/rdap/domain/a.com", "a body")).Text, "own got POST", "a body")

	_ = door.redirector.Process.Signal(syscall.SIGSTOP)
	testkit.Eventually(t, "a hang to be passed on", func() bool { return door.Get(t, "/rdap/domain/a.com").Verdict() == "200" })
	door.redirector.Kill()
	passes(http.MethodGet, "/rdap/domain/a.com?a=b")
}

// numberPaths returns the queries for a number: its lookup, a relation search, and for an address its reverse name.
func numberPaths(number string) []string {
	if digits, isAS := strings.CutPrefix(number, "AS"); isAS {
		return []string{"/autnum/" + digits, "/autnums/rirSearch1/rdap-up/" + digits}
	}
	addr := netip.MustParseAddr(number)
	reverse := map[bool]string{true: "in-addr.arpa", false: "ip6.arpa"}[addr.Is4()]
	for _, octet := range addr.AsSlice() {
		if addr.Is4() {
			reverse = fmt.Sprint(octet, ".", reverse)
		} else {
			reverse = fmt.Sprintf("%x.%x.%s", octet&15, octet>>4, reverse)
		}
	}
	return []string{"/ip/" + number, "/ips/rirSearch1/rdap-top/" + number, "/domain/" + reverse, "/domains/rirSearch1/rdap-down/" + reverse}
}

func TestFrontDoorOfEachRealRIR(t *testing.T) {
	t.Parallel()
	bases := map[string]string{"apnic": "https://rdap.apnic.net", "afrinic": "https://rdap.afrinic.net/rdap", "lacnic": "https://rdap.lacnic.net/rdap"}
	data := []string{"--source", testkit.RealData(t, "iana"), "--cache-dir="}
	var numbers, holders []string
	var lookups strings.Builder
	for _, path := range testkit.Must(filepath.Glob(testkit.RealData(t, "rir-stats", "delegated-*"))) {
		data = append(data, "--rir-stats", path)
		for line := range strings.Lines(testkit.Read(path)) {
			for _, end := range testkit.RecordEnds(line) {
				numbers, holders = append(numbers, end), append(holders, line[:strings.IndexByte(line, '|')])
				fmt.Fprintln(&lookups, numberPaths(end)[0])
			}
		}
	}

	for rir, base := range bases {
		args := append(slices.Clone(data), "--public-url", base)
		lookup := exec.Command(testkit.Binary(), append(args, "lookup", "--json")...)
		lookup.Stdin = strings.NewReader(lookups.String())
		output, _ := lookup.Output() // own space gives status 1
		answers := slices.Collect(bytes.Lines(output))
		if len(answers) != len(numbers) || len(numbers) < 200_000 {
			t.Fatalf("%s: %d answers for %d numbers", rir, len(answers), len(numbers))
		}
		for i, answer := range answers {
			want := `"location":"` + bases[holders[i]] + "/"
			if holders[i] == rir {
				want = `"reason":"own-space"`
			}
			if !bytes.Contains(answer, []byte(want)) {
				t.Fatalf("as %s, want %s in %s", rir, want, answer)
			}
		}

		basePath := testkit.Must(url.Parse(base)).Path
		door := startFrontDoor(t, rir, testkit.FreeAddress(), append(args, "--base-path", basePath)...)
		for i := 0; i < len(numbers); i += 499 {
			for _, path := range numberPaths(numbers[i]) {
				if holders[i] == rir {
					testkit.WantText(t, door.Get(t, basePath+path).Text, rir+" got GET "+basePath+path+"\n")
				} else {
					door.Expect(t, basePath+path+" 302 "+bases[holders[i]]+path)
				}
			}
		}
	}
}

func TestTwoFrontDoorsNeverLoop(t *testing.T) {
	t.Parallel()
	addresses := map[string]string{"apnic": testkit.FreeAddress(), "ripencc": testkit.FreeAddress()}
	source := testkit.Copy(t, "source")
	local := strings.NewReplacer("https://ap.example", "http://"+addresses["apnic"], "https://ri.example", "http://"+addresses["ripencc"])
	for _, name := range []string{"ipv4.json", "ipv6.json", "asn.json"} {
		testkit.Write(t, source, name, local.Replace(testkit.Read(filepath.Join(source, name))))
	}
	ripe := testkit.Write(t, t.TempDir(), "ripe", `2|ripencc|1|4|1|20260531|0
		ripencc|NL|ipv4|1.0.8.0|256|20200101|allocated
		ripencc|NL|ipv4|193.10.0.0|128|20200101|allocated
		ripencc|NL|ipv6|2400:20::|32|20200101|allocated
		ripencc|NL|asn|4608|1|20200101|assigned
	`)
	doors := map[string]frontDoor{}
	for rir, address := range addresses {
		doors[rir] = startFrontDoor(t, rir, address, "--source", source, "--public-url", "https://"+address,
			"--rir-stats", testkit.Path("testdata", "delegated"), "--rir-stats", ripe)
	}

	for holder, numbers := range map[string]string{
		"apnic":   "1.0.0.1 1.0.9.0 193.9.0.0 193.9.3.255 193.10.0.128 2400:10:: 2a00:10::1 AS173 AS3200",
		"ripencc": "193.0.0.1 193.9.4.0 1.0.8.255 193.10.0.127 2400:20::1 2a00::1 AS3333 AS4608",
	} {
		for number := range strings.FieldsSeq(numbers) {
			for _, path := range numberPaths(number) {
				testkit.WantText(t, doors[holder].Get(t, path).Text, holder+" got GET "+path+"\n")
				for rir, door := range doors {
					if rir != holder {
						door.Expect(t, path+" 302 "+doors[holder].Base+path)
					}
				}
			}
		}
	}
}
