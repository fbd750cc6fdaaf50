package cli

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/agnivade/levenshtein"
	"github.com/urfave/cli/v2"
)

// flagsFirst moves a command's flags ahead of its operands, because urfave/cli
// stops reading flags at the first operand. On the way it refuses an unknown
// command or flag, and suggests the nearest.
func flagsFirst(app *cli.App, args []string) ([]string, error) {
	command := &cli.Command{Subcommands: app.Commands, Flags: []cli.Flag{cli.VersionFlag}}
	path := []string{}
	var flags, operands []string
	for i := 0; i < len(args); i++ {
		switch arg := args[i]; {
		case arg == "--":
			operands, i = append(operands, args[i+1:]...), len(args)
		case len(arg) > 2 && arg[2] != '=' && (arg[:2] == "-I" || arg[:2] == "-D"): // as compilers take them
			flags = append(flags, arg[:2]+"="+arg[2:])
		case len(arg) > 1 && arg[0] == '-':
			flags = append(flags, arg)
			if flag := findFlag(app.Commands, arg); flag != nil && takesValue(flag) && !strings.Contains(arg, "=") && !isSwitch(command, arg) {
				i++
				if i == len(args) {
					return nil, fmt.Errorf("%s needs a value", arg)
				}
				flags[len(flags)-1] += "=" + args[i]
			}
		case len(command.Subcommands) == 0 || len(operands) > 0:
			operands = append(operands, arg)
		case arg == "help":
			flags = append(flags, "--help")
		case command.Command(arg) != nil:
			command, path = command.Command(arg), append(path, arg)
		case command.Action != nil:
			operands = append(operands, arg)
		default:
			return nil, unknown("command", arg, commandNames(command), path)
		}
	}
	for _, flag := range flags {
		if name := flagName(flag); ownFlag(command, flag) == nil && !slices.Contains(cli.HelpFlag.Names(), name) {
			return nil, unknown("option", "--"+name, flagNames(command), path)
		}
	}
	if len(operands) == 0 || slices.Contains(flags, "--help") || slices.Contains(flags, "-h") {
		return slices.Concat(path, flags), nil
	}
	return slices.Concat(path, flags, []string{"--"}, operands), nil
}

func flagName(arg string) string {
	name, _, _ := strings.Cut(strings.TrimPrefix(arg[1:], "-"), "=")
	return name
}

func ownFlag(command *cli.Command, arg string) cli.Flag {
	for _, flag := range command.Flags {
		if slices.Contains(flag.Names(), flagName(arg)) {
			return flag
		}
	}
	return nil
}

// findFlag looks in every command, since a flag may stand before its command's name.
func findFlag(commands []*cli.Command, arg string) cli.Flag {
	var found cli.Flag
	for _, command := range commands {
		for _, flag := range []cli.Flag{ownFlag(command, arg), findFlag(command.Subcommands, arg)} {
			if flag != nil && (found == nil || takesValue(flag)) {
				found = flag
			}
		}
	}
	return found
}

func isSwitch(command *cli.Command, arg string) bool {
	flag := ownFlag(command, arg)
	return flag != nil && !takesValue(flag)
}

func takesValue(flag cli.Flag) bool {
	f, ok := flag.(cli.DocGenerationFlag)
	return ok && f.TakesValue()
}

func commandNames(command *cli.Command) []string {
	var names []string
	for _, sub := range command.VisibleCommands() {
		names = append(names, sub.Name)
	}
	return names
}

func flagNames(command *cli.Command) []string {
	var names []string
	for _, flag := range command.VisibleFlags() {
		names = append(names, "--"+flag.Names()[0])
	}
	return names
}

func unknown(what, name string, known, path []string) error {
	name = name[:min(len(name), 64)]
	distance := func(s string) int { return levenshtein.ComputeDistance(strings.ToLower(name), s) }
	if len(known) > 0 {
		nearest := slices.MinFunc(known, func(a, b string) int { return cmp.Compare(distance(a), distance(b)) })
		if distance(nearest) <= 2 {
			return fmt.Errorf("unknown %s %s; did you mean %s?", what, name, nearest)
		}
	}
	return fmt.Errorf("unknown %s %s; see %s --help", what, name, strings.Join(append([]string{"kvdsim"}, path...), " "))
}
