package command

import (
	"fmt"
	"regexp"
	"slices"
	"strings"

	"github.com/spf13/pflag"
)

func (in *invocation) pickCommand(flags *pflag.FlagSet) (command, error) {
	name := "serve"
	if len(in.operands) > 0 {
		name, in.operands = in.operands[0], in.operands[1:]
	}
	all := commands()
	i := slices.IndexFunc(all, func(c command) bool { return c.name == name })
	if i < 0 {
		return command{}, fmt.Errorf("unknown command %q\nfor its record, write: rdap-redirector get %s\nfor its server, write: rdap-redirector lookup %[2]s", name, shellWord(name))
	}
	for _, other := range all {
		for _, flag := range other.ownFlags {
			if flags.Changed(flag) && !slices.Contains(all[i].ownFlags, flag) {
				return command{}, fmt.Errorf("--%s is a flag of %s, not of %s", flag, other.name, name)
			}
		}
	}
	if all[i].operands == "" && len(in.operands) > 0 {
		return command{}, fmt.Errorf("%s takes no argument, and got %q", name, in.operands[0])
	}
	return all[i], nil
}

// checkSwitches catches "--offline false", which would turn the switch on.
func (in *invocation) checkSwitches(flags *pflag.FlagSet) error {
	for i, arg := range in.Args[:max(len(in.Args)-1, 0)] {
		name, isFlag := strings.CutPrefix(arg, "--")
		if arg == "--" {
			break
		}
		if flag := flags.Lookup(name); !isFlag || flag == nil || flag.NoOptDefVal == "" {
			continue
		}
		switch next := in.Args[i+1]; strings.ToLower(next) {
		case "true", "false", "yes", "on", "off":
			return fmt.Errorf("%s takes no separate value, and got %q; write %s=%s", arg, next, arg, next)
		case "no", "0", "1": // a TLD and two AS numbers as well
			if !slices.Contains([]string{"json", "csv", "append", "registrar"}, name) {
				in.say(fmt.Sprintf("%s is on, and %q is an argument; as its value, write %s=%s", arg, next, arg, next))
			}
		}
	}
	return nil
}

var plainWord = regexp.MustCompile(`^[\w.:/@-]+$`)

func shellWord(text string) string {
	if plainWord.MatchString(text) {
		return text
	}
	return "'" + strings.ReplaceAll(text, "'", `'\''`) + "'"
}
