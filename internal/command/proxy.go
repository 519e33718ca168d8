package command

import (
	"net/url"
	"slices"
	"strings"
)

// unreadableProxies names the proxy variables that are set to something other than a URL.
// Go then connects directly, or takes the scheme for the proxy's name, and says nothing.
func unreadableProxies(environ []string) (variables []string) {
	for _, pair := range environ {
		variable, value, _ := strings.Cut(pair, "=")
		if value == "" || !slices.Contains([]string{"HTTPS_PROXY", "https_proxy", "HTTP_PROXY", "http_proxy"}, variable) {
			continue
		}
		if !strings.Contains(value, "://") {
			value = "http://" + value
		}
		if u, err := url.Parse(value); err != nil || u.Hostname() == "" {
			variables = append(variables, variable)
		}
	}
	return variables
}
