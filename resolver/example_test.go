package resolver_test

import (
	"context"
	"errors"
	"fmt"
	"log"

	"rdap-redirector/resolver"
)

func Example() {
	// Offline keeps this example off the network, so it answers from the built-in tables. Leave it out.
	r, err := resolver.Open(context.Background(), resolver.Options{Recommended: true, Offline: true})
	if err != nil {
		log.Fatal(err)
	}
	defer r.Close()

	for _, text := range []string{"www.example.co.uk", "https://shop.example.de/cart", "ox.ac.uk"} {
		switch url, err := r.Resolve(text); {
		case errors.Is(err, resolver.ErrNoServer):
			fmt.Println("cannot tell:", r.Explain(text).Reason)
		case err != nil:
			fmt.Println(err)
		default:
			fmt.Println(url)
		}
	}
	// Output:
	// https://rdap.nominet.uk/uk/domain/example.co.uk
	// https://rdap.denic.de/domain/example.de
	// cannot tell: no-known-server
}
