package command

import (
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/spf13/pflag"

	"rdap-redirector/internal/command/settings"
)

const introduction = `rdap-redirector sends each RDAP query to the authoritative server.

Usage: rdap-redirector [COMMAND] [FLAGS]

Commands ("COMMAND --help" tells more):
`

const settingsNote = `
Each setting is also a variable (--cache-dir is RDAP_REDIRECTOR_CACHE_DIR) and a
key of the --config file. A flag beats a variable, which beats the file.
`

func writeHelp(w io.Writer, cmd command, flags *pflag.FlagSet) {
	if cmd.name == "serve" {
		fmt.Fprint(w, introduction)
		for _, c := range commands() {
			fmt.Fprintf(w, "  %-18s %s\n", c.name+" "+c.operands, c.summary)
		}
	} else {
		fmt.Fprintf(w, "Usage: %s\n\n%s.\n%s", strings.TrimSpace("rdap-redirector "+cmd.name+" "+cmd.operands),
			strings.ToUpper(cmd.summary[:1])+cmd.summary[1:], cmd.details)
	}
	if len(cmd.ownFlags) > 0 {
		fmt.Fprintln(w, "\nFlags:")
	}
	for _, name := range cmd.ownFlags {
		writeFlag(w, flags.Lookup(name))
	}
	if cmd.ownSettings {
		return
	}
	order := []string{settings.Relay, settings.Listeners, settings.Data, settings.Layers, settings.Answers, settings.General}
	if cmd.name == "serve" {
		order = []string{settings.Listeners, settings.Data, settings.Layers, settings.Answers, settings.Relay, settings.Clients, settings.General}
	}
	groups := settings.Groups()
	for _, title := range order {
		writeGroup(w, groups[slices.IndexFunc(groups, func(g settings.Group) bool { return g.Title == title })], cmd)
	}
	fmt.Fprint(w, settingsNote)
	if len(cmd.ownFlags) > 0 {
		fmt.Fprintln(w, `Those under "Flags" are no settings, and can be given only on the command line.`)
	}
}

// writeGroup writes those of a group's settings that affect a command, if there are any.
func writeGroup(w io.Writer, group settings.Group, cmd command) {
	title := "\n" + group.Title + ":\n"
	group.Flags.VisitAll(func(flag *pflag.Flag) {
		if cmd.name == "serve" || slices.Contains(strings.Fields(cmd.uses), flag.Name) {
			fmt.Fprint(w, title)
			title = ""
			writeFlag(w, flag)
		}
	})
}

const usageColumn, helpWidth = 29, 80

// shorten keeps the end of a default that would not fit a line, as a cache's path may not.
func shorten(value string) string {
	const room = helpWidth - usageColumn - len("(default )")
	if runes := []rune(value); len(runes) > room {
		return "..." + string(runes[len(runes)-room+len("..."):])
	}
	return value
}

func writeFlag(w io.Writer, flag *pflag.Flag) {
	placeholder, usage := pflag.UnquoteUsage(flag)
	words := strings.Fields(usage)
	if settings.IsList(flag) {
		words = append(words, "(repeatable)")
	}
	if !slices.Contains([]string{"", "false", "0", "0s"}, flag.DefValue) {
		words = append(words, "(default "+shorten(flag.DefValue)+")")
	}
	line := fmt.Sprintf("%-*s", usageColumn-1, "  --"+flag.Name+" "+placeholder)
	for _, word := range words {
		if len(line) >= usageColumn && len(line)+len(word) >= helpWidth {
			fmt.Fprintln(w, line)
			line = strings.Repeat(" ", usageColumn-1)
		}
		line += " " + word
	}
	fmt.Fprintln(w, line)
}
