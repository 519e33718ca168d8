package resolver_test

import (
	"context"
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

	fmt.Println(r.Explain("www.example.co.uk").Location)
	fmt.Println(r.Explain("https://shop.example.de/cart").Location)
	fmt.Println(r.Explain("ox.ac.uk").Reason)
	// Output:
	// https://rdap.nominet.uk/uk/domain/example.co.uk
	// https://rdap.denic.de/domain/example.de
	// no-known-server
}
