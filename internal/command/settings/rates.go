package settings

import (
	"errors"
	"fmt"
	"net/url"
	"strings"

	"rdap-redirector/internal/outbound"
	"rdap-redirector/internal/outbound/pacer"
	"rdap-redirector/registry"
)

// hostRates takes N for every host, and HOST=N for one.
func hostRates(target *pacer.Rates, initial string) *value {
	*target = pacer.Rates{ByHost: map[string]float64{}}
	target.Default, _ = rate(initial)
	return &value{placeholder: "[HOST=]N", text: initial, list: true, whole: true, set: func(text string) error {
		bare := 0
		for item := range strings.FieldsFuncSeq(text, func(c rune) bool { return c == ',' }) {
			equals := strings.IndexByte(item, '=')
			n, err := rate(strings.TrimSpace(item[equals+1:]))
			if err != nil {
				return fmt.Errorf("%w, or HOST=N for one host", err)
			}
			if equals < 0 {
				target.Default = n
				bare++
				continue
			}
			host, err := registryHost(strings.TrimSpace(item[:equals]))
			if err != nil {
				return err
			}
			target.ByHost[host] = n
		}
		if bare > 1 {
			return errors.New("write a decimal point, not a comma, as in 0.5")
		}
		return nil
	}}
}

// registryHost spells a host as the pacer does.
func registryHost(text string) (string, error) {
	base, err := registry.ParseBaseURL("https://" + strings.TrimSuffix(text, ":80") + "/")
	if err != nil || strings.ContainsAny(text, "/*") {
		return "", errors.New("write a host and perhaps its port, with no scheme, path or *, as in rdap.example=0.5")
	}
	parsed, _ := url.Parse(base.String()) // a base URL always parses
	return outbound.Host(parsed), nil
}
