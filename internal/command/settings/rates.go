package settings

import (
	"errors"
	"fmt"
	"net/url"
	"slices"
	"strconv"
	"strings"

	"rdap-redirector/internal/outbound"
	"rdap-redirector/internal/outbound/pacer"
	"rdap-redirector/registry"
)

// hostRates takes N for every host, and HOST=N or HOST=COUNT/SPAN for one.
func hostRates(target *pacer.Rates) *value {
	*target = pacer.Rates{Default: pacer.UsualRate, ByHost: map[string]float64{}, Limits: map[string][]pacer.Limit{}}
	return &value{placeholder: "[HOST=]N", text: strconv.Itoa(pacer.UsualRate), list: true, whole: true, set: func(text string) (err error) {
		bare := 0
		for item := range strings.FieldsFuncSeq(text, func(c rune) bool { return c == ',' }) {
			if host, amount, named := strings.Cut(item, "="); named {
				err = addForHost(target, strings.TrimSpace(host), strings.TrimSpace(amount))
			} else {
				bare++
				target.Default, err = hostRate(strings.TrimSpace(item))
			}
			if err != nil {
				return err
			}
		}
		if bare > 1 {
			return errors.New("write a decimal point, not a comma, as in 0.5")
		}
		return nil
	}}
}

func addForHost(target *pacer.Rates, name, amount string) error {
	host, err := registryHost(name)
	if err != nil {
		return err
	}
	number, span, isLimit := strings.Cut(amount, "/")
	if !isLimit {
		target.ByHost[host], err = hostRate(amount)
		return err
	}
	var limit pacer.Limit
	limit.Count, _ = count(strings.TrimSpace(number)) // a mistake leaves 0
	if span = strings.TrimSpace(span); slices.Contains([]string{"s", "m", "h", "d"}, span) {
		span = "1" + span
	}
	limit.Span, _ = duration(span)
	if limit.Count == 0 || limit.Span == 0 {
		return errors.New("write a whole number of requests and a span of time, both above 0, as in rdap.example=10/1m")
	}
	target.Limits[host] = append(target.Limits[host], limit)
	return nil
}

func hostRate(text string) (float64, error) {
	n, err := rate(text)
	if err != nil {
		return 0, fmt.Errorf("%w, or HOST=N for one host, or HOST=10/1m for a limit", err)
	}
	return n, nil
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
