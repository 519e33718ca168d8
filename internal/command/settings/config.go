package settings

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"io"
	"os"
	"regexp"
	"slices"
	"sort"
	"strings"

	"github.com/spf13/pflag"
	"go.yaml.in/yaml/v3"

	"rdap-redirector/internal/textfile"
)

const maxConfig = 4 << 20

func (l *Loader) readConfig(path string) {
	file, err := os.Open(path)
	if err != nil {
		l.fail(l.settings.origin("config"), err.Error())
		return
	}
	defer file.Close()
	data, err := io.ReadAll(io.LimitReader(file, maxConfig+1))
	if err == nil && len(data) > maxConfig {
		err = errors.New("the file is over 4 MiB")
	}
	if err != nil {
		l.fail(path, err.Error())
		return
	}
	l.parseConfig(path, data)
}

func (l *Loader) parseConfig(path string, data []byte) {
	root, err := parseYAML(data)
	if err != nil {
		l.fail(path, err.Error())
		return
	}
	keys := fields{
		"notices":    func(e element) { l.settings.Redirector.Notices = each(e, readNotice) },
		"extensions": func(e element) { l.settings.Redirector.Extensions = each(e, readExtension) },
	}
	l.scratch.VisitAll(func(flag *pflag.Flag) {
		keys[flag.Name] = func(e element) {
			if IsList(flag) {
				l.apply(flag.Name, e.origin(), each(e, element.text))
			} else if text := e.text(); e.node.Kind == yaml.ScalarNode && !e.isNull() {
				l.apply(flag.Name, e.origin(), []string{text})
			}
		}
	})
	delete(keys, "config")
	element{loader: l, file: path, node: root, budget: newBudget(len(data))}.read(keys)
}

// Text from a web page has these. YAML takes one as part of a key, and then fails elsewhere or not at all.
var noBreakSpace = regexp.MustCompile(`(?m)^[ -]*([\w-]+:)?\x{A0}`)

func parseYAML(data []byte) (*yaml.Node, error) {
	data, err := textfile.Decode(data)
	if err != nil {
		return nil, err
	}
	if at := noBreakSpace.FindIndex(data); at != nil {
		return nil, fmt.Errorf("line %d: a no-break space stands where YAML needs a plain one; type it again", textfile.Line(data, at[0]))
	}
	root := &yaml.Node{Kind: yaml.MappingNode}
	decoder := yaml.NewDecoder(bytes.NewReader(data))
	found := false
	for {
		var document yaml.Node
		switch err := decoder.Decode(&document); {
		case errors.Is(err, io.EOF):
			return root, nil
		case err != nil:
			return nil, explainYAML(data, err)
		case len(document.Content) == 0 || document.Content[0].Tag == "!!null":
		case found:
			return nil, fmt.Errorf("line %d: a second YAML document starts here; remove the ---", document.Line)
		default:
			root, found = document.Content[0], true
		}
	}
}

// syntaxError returns the library's message for text, or "". Its line is that of the
// construct which holds the mistake. The blank line keeps that true on the first line.
func syntaxError(data []byte) string {
	decoder := yaml.NewDecoder(io.MultiReader(strings.NewReader("\n"), bytes.NewReader(data)))
	for {
		if err := decoder.Decode(new(yaml.Node)); errors.Is(err, io.EOF) {
			return ""
		} else if err != nil {
			return err.Error()
		}
	}
}

var libraryPlace = regexp.MustCompile(`^yaml: (line \d+: )?`)

// explainYAML finds the mistake's own line: the first up to which the file fails as it does whole.
func explainYAML(data []byte, err error) error {
	lines, whole := slices.Collect(bytes.Lines(data)), syntaxError(data)
	at := sort.Search(len(lines)-1, func(i int) bool { return syntaxError(bytes.Join(lines[:i+1], nil)) == whole })
	message := fmt.Sprintf("line %d: %s", at+1, libraryPlace.ReplaceAllString(cmp.Or(whole, err.Error()), ""))
	if bytes.Contains(lines[at], []byte("]:")) {
		message += `; put quotes around an IPv6 address, as in "[::1]:8080"`
	}
	if bytes.Contains(data, []byte("\n\t")) {
		message += "; indent with spaces, not tabs"
	}
	if bytes.HasPrefix(data, []byte("```")) {
		message += "; remove the ``` lines"
	}
	return errors.New(message)
}
