//go:build linux

package e2e

import (
	"errors"
	"fmt"
	"net/http"
	"net/url"
	"path/filepath"
	"slices"
	"testing"

	"github.com/openrdap/rdap"

	"rdap-redirector/internal/testkit"
)

func handleOf(object rdap.RDAPObject) string {
	switch record := object.(type) {
	case *rdap.Domain:
		return record.Handle
	case *rdap.Nameserver:
		return record.Handle
	case *rdap.IPNetwork:
		return record.Handle
	case *rdap.Autnum:
		return record.Handle
	case *rdap.Entity:
		return record.Handle
	case *rdap.DomainSearchResults:
		return record.Domains[0].Handle
	default:
		return fmt.Sprintf("a %T", object)
	}
}

func TestOpenRDAPClient(t *testing.T) {
	t.Parallel()
	testkit.Each(t, startWithRegistries(t, "--base-path", "/rdap").Clients, func(t *testing.T, c testkit.Client) {
		client := rdap.Client{HTTP: &http.Client{Transport: c.Transport}}
		ask := func(kind rdap.RequestType, query string) (*rdap.Response, error) {
			return client.Do(rdap.NewRequest(kind, query).WithServer(testkit.Must(url.Parse(c.Base + "/rdap"))))
		}
		for _, test := range []struct {
			kind        rdap.RequestType
			query, want string
		}{
			{rdap.DomainRequest, "Bücher.com", "names domain/xn--bcher-kva.com"},
			{rdap.DomainRequest, "com", "root domain/com"},
			{rdap.DomainRequest, "0.193.in-addr.arpa", "numbers domain/0.193.in-addr.arpa"},
			{rdap.NameserverRequest, "ns1.example.com", "names nameserver/ns1.example.com"},
			{rdap.IPRequest, "193.0.0.0/21", "numbers ip/193.0.0.0/21"},
			{rdap.IPRequest, "2a00:0::1", "numbers ip/2a00::1"},
			{rdap.IPRequest, "193.9.0.1", "holder ip/193.9.0.1"}, // two hops
			{rdap.AutnumRequest, "3333", "numbers autnum/3333"},
			{rdap.EntityRequest, "OPS4-RIPE", "numbers entity/OPS4-RIPE"},
			{rdap.DomainSearchRequest, "exam*.com", "names domains?name=exam*.com"},
		} {
			if response, err := ask(test.kind, test.query); err != nil {
				t.Errorf("%s: %v", test.query, err)
			} else if got := handleOf(response.Object); got != test.want {
				t.Errorf("%s: got %s, want %s", test.query, got, test.want)
			}
		}

		help, _ := testkit.Must(ask(rdap.HelpRequest, "")).Object.(*rdap.Help)
		if help == nil || !slices.Contains(help.Conformance, "versioning") || help.Notices[0].Title != "About this service" {
			t.Errorf("help is %+v", help)
		}
	})
}

// This client reads only the status, which is what --miss-status is for.
func TestOpenRDAPClientOnAMiss(t *testing.T) {
	t.Parallel()
	for status, want := range map[string]rdap.ClientErrorType{"404": rdap.ObjectDoesNotExist, "501": rdap.NoWorkingServers} {
		base := testkit.Must(url.Parse(startWithRegistries(t, "--miss-status", status).Plain.Base))
		_, err := new(rdap.Client).Do(rdap.NewDomainRequest("example.eu").WithServer(base))
		if failure, ok := errors.AsType[*rdap.ClientError](err); !ok || failure.Type != want {
			t.Errorf("%s: got %v", status, err)
		}
	}
}

func TestCurl(t *testing.T) {
	t.Parallel()
	s := startWithRegistries(t)
	for i, c := range s.Clients {
		curl := func(target string) string {
			return run(t, "curl", "--disable", "--noproxy", "*", "-sSL", []string{"--http1.1", "--http1.1", "--http2"}[i],
				"--cacert", filepath.Join(s.TLSFiles, "root.pem"), "-w", " %{http_code} after %{num_redirects}", c.Base+target)
		}
		testkit.WantText(t, curl("/domain/example.com?token=secret"), `"names domain/example.com"} 200 after 1`)
		testkit.WantText(t, curl("/ip/193.9.0.1"), `"holder ip/193.9.0.1"} 200 after 2`)
		testkit.WantText(t, curl("/domain/example.eu"), "may well be registered", "404 after 0")
	}
}
