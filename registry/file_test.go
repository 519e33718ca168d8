package registry_test

import (
	"fmt"
	"runtime"
	"strings"
	"testing"

	"rdap-redirector/internal/testkit"
	"rdap-redirector/registry"
)

func entries(file *registry.File) string {
	var lines []string
	for _, entry := range file.Entries {
		lines = append(lines, fmt.Sprint(entry.Resource, "=", entry.Service.URL()))
	}
	return strings.Join(lines, " ")
}

func TestParseSkipsWhatItCannotUse(t *testing.T) {
	file, err := registry.Parse(registry.DNS, []byte(`{"version": "1.0", "publication": "2026-01-02T03:04:05+01:00", "new": {"a": [1]},
		"services": [
			[["a", "bad name", null], ["ftp://a.example/", "http://a.example", "https://a.example"], "a later addition"],
			[["b"], ["https://user:secret@b.example/"]],
			"no service",
			[["a", ""], ["https://c.example/"]]]}`))
	if err != nil {
		t.Fatal(err)
	}
	if got, want := entries(file), "a=https://a.example/ =https://c.example/"; got != want {
		t.Errorf("entries: got %s, want %s", got, want)
	}
	if got := file.Publication.String(); got != "2026-01-02 02:04:05 +0000 UTC" {
		t.Errorf("publication: %s", got)
	}
	if warnings := fmt.Sprint(file.Warnings); len(file.Warnings) != 6 || strings.Contains(warnings, "secret") {
		t.Errorf("warnings: %s", warnings)
	}
}

func TestParseRefusesAFileOfAnotherKind(t *testing.T) {
	for _, is := range registry.Kinds() {
		data := []byte(testkit.Read(testkit.Path("testdata", "source", is.FileName())))
		for _, as := range registry.Kinds() {
			if _, err := registry.Parse(as, data); (err == nil) != (is == as) {
				t.Errorf("%s read as %s: %v", is.FileName(), as.FileName(), err)
			}
		}
	}
}

func TestParseLocalReadsWhatPeopleType(t *testing.T) {
	for _, c := range []struct {
		kind        registry.Kind
		typed, want string
	}{
		{registry.DNS, `" .DE ", "Bücher.Example.", "de", "."`, "de xn--bcher-kva.example "},
		{registry.IPv4, `"192.0.2.1", " 10/8", "198.51.100.0 / 24"`, "192.0.2.1/32 10.0.0.0/8 198.51.100.0/24"},
		{registry.IPv6, `"2001:DB8::/32", "::1"`, "2001:db8::/32 ::1/128"},
		{registry.ASN, `"AS64500", 64501, "as 1 - AS 5", "1.0"`, "64500 64501 1-5 65536"},
		{registry.ObjectTags, `"ripe", "-Ap"`, "RIPE AP"},
	} {
		text := "\uFEFF{\r\n\"Services\": [[[" + c.typed + "], [\" HTTPS://Rdap.Example \"]]]}"
		file, err := registry.ParseLocal(c.kind, []byte(text))
		if err != nil {
			t.Fatalf("%s: %v", c.typed, err)
		}
		if got := strings.ReplaceAll(entries(file), "=https://rdap.example/", ""); got != c.want {
			t.Errorf("%s: got %q, want %q", c.typed, got, c.want)
		}
	}
}

func TestParseLocalNamesEachMistake(t *testing.T) {
	service := func(entries string) string { return "{\"services\": [\n[[" + entries + `], ["https://a.example/"]]]}` }
	for _, c := range []struct {
		kind       registry.Kind
		text, want string
	}{
		{registry.DNS, "", "line 1: not JSON: the file is empty"},
		{registry.DNS, "<html>", "looks like HTML"},
		{registry.DNS, "{\n\"services\": [", "line 2: not JSON: the file is cut short"},
		{registry.DNS, service(`"a",`), "line 2: not JSON: remove the comma"},
		{registry.DNS, service(`“a”`), "straight double quote"},
		{registry.DNS, "// mine\n{}", "JSON has no comments"},
		{registry.DNS, service("\"b\xfccher\""), "line 2: the text is neither UTF-8 nor UTF-16"},
		{registry.DNS, `{"service": []}`, `no "services" list`},
		{registry.DNS, `{"services": [], "services": []}`, "stands twice"},
		{registry.DNS, `{"services": [["a"], ["https://a.example/"]]}`, "a service has the form"},
		{registry.DNS, `{"services": [[["a"], ["https://a.example/"], ["b"], ["https://b.example/"]]]}`, "a service has the form"},
		{registry.DNS, `{"services": [[["a"], []], [["a"], ["https://a.example/"]]]}`, "lists it already"},
		{registry.DNS, `{"services": [[["a"], ["a.example"]]]}`, `base URL "a.example"`},
		{registry.DNS, `{"services": [[["a"], ["https://a.example"]], [["A"], ["https://b.example"]]]}`, "lists it already"},
		{registry.DNS, `{"publication": "1/2/2026", "services": []}`, "publication"},
		{registry.DNS, service(`" "`), "empty label"},
		{registry.DNS, service(`"*.com"`), `leave out the "*"`},
		{registry.DNS, service(`"10.in-addr.arpa"`), "list the prefix in ipv4.json"},
		{registry.DNS, service("\"a, b\",\n\"192.0.2.1\""), "line 2: entry \"a, b\": a name cannot hold ','\nline 3: entry \"192.0.2.1\""},
		{registry.IPv4, service(`"192.0.2.1/24"`), "write 192.0.2.0/24"},
		{registry.IPv4, service(`"2001:db8::/32"`), "belongs in ipv6.json"},
		{registry.IPv4, service(`"10.0.0.9 - 10.0.0.1"`), "runs backward"},
		{registry.IPv4, service(`"::1 - ::9"`), "belongs in ipv6.json"},
		{registry.DNS, "{\"a\": \"https://a.example\",\n\"b\": null}", `line 2: entry "b": its value must be a base URL`},
		{registry.DNS, `{"a": "whois.nic.example"}`, `base URL "whois.nic.example"`},
		{registry.DNS, `{"a": "https://a.example", "A": "https://b.example"}`, "lists it already"},
		{registry.ASN, service(`"9-5"`), "lower number"},
		{registry.ASN, service(`64500.0`), "put it in quotes"},
	} {
		if _, err := registry.ParseLocal(c.kind, []byte(c.text)); err == nil || !strings.Contains(err.Error(), c.want) {
			t.Errorf("%q: got %v, want %q", c.text, err, c.want)
		}
	}
}

func FuzzBootstrapFile(f *testing.F) {
	for _, kind := range registry.Kinds() {
		f.Add(uint8(kind), []byte(testkit.Read(testkit.Path("testdata", "source", kind.FileName()))))
	}
	f.Add(uint8(registry.IPv4), []byte(`{"1.0.0.1-1.0.0.9": "https://a.example/ip/", "2/8": [], "a\"": [{"b": -1e3}, true]}`))
	f.Fuzz(func(t *testing.T, n uint8, data []byte) {
		kind := registry.Kinds()[int(n)%len(registry.Kinds())]
		for _, parse := range []func(registry.Kind, []byte) (*registry.File, error){registry.Parse, registry.ParseLocal} {
			file, err := parse(kind, data)
			if err != nil {
				continue
			}
			for _, entry := range file.Entries {
				u := entry.Service.URL()
				again, err := registry.ParseBaseURL(u.String())
				unsafe := strings.ContainsFunc(u.String(), func(c rune) bool { return c <= ' ' || c > '~' || strings.ContainsRune(`<>"\?#`, c) })
				if entry.Resource.Kind() != kind || err != nil || again != u || unsafe {
					t.Errorf("entry %q with base URL %q (%v)", entry.Resource, u, err)
				}
			}
		}
	})
}

func BenchmarkParse(b *testing.B) {
	data := []byte(testkit.Read(testkit.RealData(b, "iana", "dns.json")))
	b.SetBytes(int64(len(data)))
	for b.Loop() {
		testkit.Must(registry.Parse(registry.DNS, data))
	}
}

func BenchmarkParseName(b *testing.B) {
	for name, text := range map[string]string{"ASCII": "www.example.com", "IDN": "www.bücher.com"} {
		b.Run(name, func(b *testing.B) {
			for b.Loop() {
				testkit.Must(registry.ParseName(text))
			}
		})
	}
}

func ExampleParse() {
	file, err := registry.Parse(registry.ASN, []byte(`{"services": [
		[["64496-64511", "65536"], ["http://rir.example/rdap", "https://rir.example/rdap"]]
	]}`))
	if err != nil {
		panic(err)
	}
	for _, entry := range file.Entries {
		fmt.Println(entry.Resource, entry.Service.URL())
	}
	// Output:
	// 64496-64511 https://rir.example/rdap/
	// 65536 https://rir.example/rdap/
}

func TestParseLocalReadsHandWrittenLists(t *testing.T) {
	const u = "=https://r.example/"
	for _, c := range []struct {
		kind       registry.Kind
		text, want string
	}{
		{registry.DNS, `{"uk.com": "https://r.example/uk.com/", ".GL": ["https://r.example/gl"]}`, "uk.com" + u + "uk.com/ gl" + u + "gl/"},
		{registry.DNS, `{"description": "mine", "services": "https://r.example", "ac.uk": []}`, "services" + u + " none:ac.uk"},
		{registry.DNS, `{"services": [], "source": "https://r.example"}`, ""},
		{registry.DNS, `{"services": [[["\u200ede\ufeff"], ["https://r.example/\u200b"]]]}`, "de" + u},
		{registry.DNS, `{"_comment": "see https://a.example", "_version": 3, "_sources": ["a", {}], "_more": {}, "de": "https://r.example"}`, "de" + u},
		{registry.DNS, `{"_a.de": "https://r.example", "_b.de": ["https://r.example"], "publication": "2026-01-31 12:00:00Z"}`, "_a.de" + u + " _b.de" + u},
		{registry.DNS, `{"help": "https://r.example/help/"}`, "help" + u + "help/"},
		{registry.IPv4, `{"services": [[["193.0.0.0 - 193.0.2.255"], ["https://r.example/"]]]}`, "193.0.0.0/23" + u + " 193.0.2.0/24" + u},
		{registry.IPv4, `{"10.0.0.0/255.255.0.0": "https://r.example"}`, "10.0.0.0/16" + u},
		{registry.IPv6, `{"2a00::–2a00::ffff": "https://r.example"}`, "2a00::/112" + u},
		{registry.ASN, `{"AS1 – AS5": "https://r.example"}`, "1-5" + u},
		{registry.ObjectTags, `{"mine": "https://r.example", "": "https://r.example"}`, "MINE" + u + " " + u},
	} {
		file, err := registry.ParseLocal(c.kind, []byte(c.text))
		if err != nil {
			t.Fatalf("%s: %v", c.text, err)
		}
		got := entries(file)
		for _, resource := range file.Serverless {
			got += " none:" + resource.String()
		}
		if got != c.want || file.Warnings != nil {
			t.Errorf("%s: got %s, %v", c.text, got, file.Warnings)
		}
	}
}

func TestDoubtfulFilesLoadWithAWarning(t *testing.T) {
	for service, want := range map[string]string{
		`["de"], ["https://r.example/domain/"]`:           "leave out domain/",
		`["de"], ["https://r.example/rdap/IP"]`:           "leave out ip/",
		`["de"], ["https://r.example/domain/example.de"]`: "a whole query",
		`["de"], ["https://r.example/domain/{domain}"]`:   "template",
		`["de"], ["https://r.example/<tld>/"]`:            "template",
		`["de"], ["https://r.example//rdap/"]`:            "doubled slash",
		`["de"], ["https://r.example/rdap//"]`:            "doubled slash",
		`["."], ["https://r.example/"]`:                   "catch-all",
	} {
		file, err := registry.ParseLocal(registry.DNS, []byte("{\"services\": [\n["+service+"]]}"))
		if err != nil || len(file.Entries) != 1 || len(file.Warnings) != 1 {
			t.Fatalf("%s: got %+v, %v", service, file, err)
		}
		testkit.WantText(t, file.Warnings[0].Error(), "line 2: ", want)
	}
}

func TestMessagesAreBounded(t *testing.T) {
	data := []byte(`{"services": [[["` + strings.Repeat("ü ", 1<<15) + `"` + strings.Repeat(`, "a b"`, 9999) + `], ["https://r.example/"]]]}`)
	_, err := registry.ParseLocal(registry.DNS, data)
	testkit.WantText(t, err.Error(), "bytes left out", "9900 more problems are left out")
	if len(err.Error()) > 10_000 {
		t.Errorf("the message has %d bytes", len(err.Error()))
	}
}

func TestWhatIsNotUsedCostsLittleMemory(t *testing.T) {
	data := []byte(`{"other": [0` + strings.Repeat(",0", 1<<20) + `], "services": [[["com"], ["https://r.example/"]]]}`)
	var before, after runtime.MemStats
	runtime.ReadMemStats(&before)
	testkit.Must(registry.Parse(registry.DNS, data))
	runtime.ReadMemStats(&after)
	if after.TotalAlloc-before.TotalAlloc > uint64(len(data)) {
		t.Errorf("%d bytes were allocated for a file of %d", after.TotalAlloc-before.TotalAlloc, len(data))
	}
}

func TestANameThatStartsWithAnUnderscoreMayHaveNoServer(t *testing.T) {
	file, err := registry.ParseLocal(registry.DNS, []byte(`{"_x.example.com": [], "_todo": [], "_see. also": [], "_y.example.com": "a note", "de": "https://r.example/"}`))
	if err != nil || len(file.Entries) != 1 || len(file.Serverless) != 1 || file.Serverless[0].String() != "_x.example.com" {
		t.Errorf("got %+v, %v", file, err)
	}
}
