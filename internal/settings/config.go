package settings

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"os"
	"regexp"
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
	element{loader: l, file: path, node: root, budget: new(maxElements)}.read(keys)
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
	for decoder, found := yaml.NewDecoder(bytes.NewReader(data)), false; ; {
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

func explainYAML(data []byte, err error) error {
	message := strings.TrimPrefix(err.Error(), "yaml: ")
	if !strings.HasPrefix(message, "line ") {
		message = "line 1: " + message // the library leaves out the first line's number
	}
	if bytes.Contains(data, []byte("\n\t")) {
		message += "; indent with spaces, not tabs"
	}
	if bytes.HasPrefix(data, []byte("```")) {
		message += "; remove the ``` lines"
	}
	return errors.New(message)
}
