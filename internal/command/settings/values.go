package settings

import (
	"errors"
	"log/slog"
	"math"
	"net"
	"net/netip"
	"regexp"
	"strconv"
	"strings"
	"time"

	"github.com/spf13/pflag"

	"rdap-redirector/internal/secret"
	"rdap-redirector/registry"
)

// value is a pflag.Value made from a parser.
type value struct {
	placeholder string
	text        string
	set         func(string) error
	list        bool // each Set adds an item
	whole       bool // a list that parts a variable's text itself
	clearable   bool // "" is a value, not the lack of one
}

func (v *value) String() string { return v.text }
func (v *value) Type() string   { return v.placeholder }

func (v *value) Set(text string) error {
	v.text = strings.TrimSpace(text)
	return v.set(v.text)
}

func one[T any](target *T, placeholder, initial string, parse func(string) (T, error)) *value {
	*target, _ = parse(initial)
	return &value{placeholder: placeholder, text: initial, set: func(text string) error {
		parsed, err := parse(text)
		if err == nil {
			*target = parsed
		}
		return err
	}}
}

// optional is one that "" turns off.
func optional[T any](target *T, placeholder, initial string, parse func(string) (T, error)) *value {
	v := one(target, placeholder, initial, func(text string) (off T, err error) {
		if text == "" {
			return off, nil
		}
		return parse(text)
	})
	v.clearable = true
	return v
}

// An error about one item would repeat a part of the password.
var errPartedPassword = errors.New("a comma parts this list; in a password, write it as %2C")

// many is repeatable. Where an item cannot hold a comma, commas part items too.
func many[T any](target *[]T, placeholder string, commas bool, parse func(string) (T, error)) *value {
	return &value{placeholder: placeholder, list: true, set: func(text string) error {
		if commas && secret.HasCommaInPassword(text) {
			return errPartedPassword
		}
		for _, item := range strings.FieldsFunc(text, func(c rune) bool { return commas && c == ',' }) {
			parsed, err := parse(strings.TrimSpace(item))
			if err != nil {
				return err
			}
			*target = append(*target, parsed)
		}
		return nil
	}}
}

// Duration is for a command's own flag, so that it takes what the settings take.
func Duration(target *time.Duration, initial string) pflag.Value {
	return one(target, "DURATION", initial, duration)
}

func toggle(target *bool) *value { return one(target, "bool", "false", boolean) }

func boolean(text string) (bool, error) {
	switch strings.ToLower(text) {
	case "true", "yes", "on", "1":
		return true, nil
	case "false", "no", "off", "0":
		return false, nil
	}
	return false, errors.New("write true or false")
}

func text(text string) (string, error) { return text, nil }

func count(text string) (int, error) {
	n, err := strconv.ParseUint(text, 10, 31)
	if err != nil {
		return 0, errors.New("write a whole number, 0 or more")
	}
	return int(n), nil
}

func statusCode(text string) (int, error) {
	code, err := count(text)
	if err != nil || code == 0 {
		return 0, errors.New("write an HTTP status code")
	}
	return code, nil
}

func rate(text string) (float64, error) {
	n, err := strconv.ParseFloat(text, 64)
	if err != nil || n != 0 && (n < 1e-6 || n > 1e9) || math.IsNaN(n) {
		return 0, errors.New("write a number of requests a second, such as 10 or 0.5")
	}
	return n, nil
}

var daysForm = regexp.MustCompile(`^(\d+(?:\.\d+)?)d(.*)$`)

func duration(text string) (time.Duration, error) {
	if days := daysForm.FindStringSubmatch(text); days != nil {
		n, _ := strconv.ParseFloat(days[1], 64)
		text = strconv.FormatFloat(24*n, 'f', -1, 64) + "h" + days[2]
	}
	d, err := time.ParseDuration(text)
	if err != nil || d < 0 {
		return 0, errors.New("write a duration with its unit, such as 30s, 5m, 24h or 1d")
	}
	return d, nil
}

func positiveDuration(text string) (time.Duration, error) {
	d, err := duration(text)
	if err == nil && d == 0 {
		err = errors.New("it must be more than 0")
	}
	return d, err
}

func address(text string) (string, error) {
	_, port, err := net.SplitHostPort(text)
	if _, errPort := strconv.ParseUint(port, 10, 16); err != nil || errPort != nil {
		return "", errors.New("write host and port, such as 127.0.0.1:8080, [::1]:8080 or :8080")
	}
	return text, nil
}

func network(text string) (netip.Prefix, error) {
	resource, err := registry.ParsePrefix(text)
	return resource.Prefix(), err
}

var headerForm = regexp.MustCompile(`^[\w-]+$`)

func headerName(text string) (string, error) {
	if !headerForm.MatchString(text) || strings.EqualFold(text, "Forwarded") {
		return "", errors.New("name a header that holds bare addresses, such as X-Forwarded-For or X-Real-IP")
	}
	return text, nil
}

func logLevel(text string) (level slog.Level, err error) {
	if level.UnmarshalText([]byte(text)) != nil {
		err = errors.New("write debug, info, warn or error")
	}
	return level, err
}

func logFormat(text string) (string, error) {
	if text = strings.ToLower(text); text != "text" && text != "json" {
		return "", errors.New("write text or json")
	}
	return text, nil
}
