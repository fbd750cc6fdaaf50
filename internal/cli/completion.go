package cli

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/urfave/cli/v2"

	"github.com/kvdsim/kvdsim/configs"
	"github.com/kvdsim/kvdsim/internal/experiment"
)

// completionScripts ask the program for the candidates, and offer files where it has none.
var completionScripts = map[string]string{
	"bash": `_kvdsim() {
  local line=${COMP_LINE:0:COMP_POINT} words
  read -ra words <<<"$line"
  [[ $line == *' ' ]] && words+=('')
  local IFS=$'\n'
  COMPREPLY=($(kvdsim completion --words -- "${words[@]:1}" 2>/dev/null))
  # Bash replaces only what follows an equals sign.
  [[ $line != *' ' && ${words[${#words[@]}-1]} == *=* ]] && COMPREPLY=("${COMPREPLY[@]#*=}")
  [[ ${COMPREPLY[0]} == *= ]] && compopt -o nospace 2>/dev/null
  return 0
}
complete -o default -F _kvdsim kvdsim
`,
	"zsh": `#compdef kvdsim
_kvdsim() {
  local -a found
  found=(${(f)"$(kvdsim completion --words -- "${(@)words[2,CURRENT]}" 2>/dev/null)"})
  if (( ! $#found )); then _files
  elif [[ $found[1] == *= ]]; then compadd -S '' -a found
  else compadd -a found
  fi
}
compdef _kvdsim kvdsim
`,
	"fish": `function __kvdsim_words
  set -l before (commandline -opc)
  set -l current (commandline -ct)
  kvdsim completion --words -- $before[2..-1] "$current" 2>/dev/null
end
complete -c kvdsim -a '(__kvdsim_words)'
`,
}

func completionCommand() *cli.Command {
	return &cli.Command{
		Name:      "completion",
		Usage:     "print a script that completes commands, options, presets and keys",
		ArgsUsage: "bash|zsh|fish",
		Description: `Examples:
  source <(kvdsim completion bash)
  source <(kvdsim completion zsh)
  kvdsim completion fish | source`,
		Flags: []cli.Flag{&cli.BoolFlag{Name: "words", Hidden: true}},
		Action: func(c *cli.Context) error {
			if c.Bool("words") && c.NArg() > 0 {
				words := c.Args().Slice()
				for _, candidate := range candidates(c.App, words) {
					if strings.HasPrefix(candidate, words[len(words)-1]) {
						fmt.Fprintln(c.App.Writer, candidate)
					}
				}
				return nil
			}
			script, ok := completionScripts[c.Args().First()]
			if !ok || c.NArg() > 1 {
				return errors.New("completion takes one of bash, zsh and fish")
			}
			_, err := fmt.Fprint(c.App.Writer, script)
			return err
		},
	}
}

// candidates returns what may stand in the place of the last word.
func candidates(app *cli.App, words []string) []string {
	command, previous, current := &cli.Command{Subcommands: app.Commands, Flags: app.Flags}, "", words[len(words)-1]
	for _, previous = range words[:len(words)-1] {
		if sub := command.Command(previous); sub != nil && previous != "help" {
			command = sub
		}
	}
	switch {
	case previous == "--set" || previous == "--vary":
		return keyCandidates(current)
	case strings.HasPrefix(previous, "--") && takesValue(ownFlag(command, previous)) && !strings.Contains(previous, "="):
		return nil
	case strings.HasPrefix(current, "-"):
		return flagNames(command)
	case command.Name == "completion":
		return []string{"bash", "fish", "zsh"}
	case strings.Contains(command.ArgsUsage, "CONFIG"):
		var names []string
		for _, preset := range configs.Presets() {
			names = append(names, preset.Name)
		}
		return names
	}
	return commandNames(command)
}

func keyCandidates(current string) []string {
	var found []string
	for _, key := range experiment.Keys() {
		if !strings.HasPrefix(current, key.Name+"=") {
			found = append(found, key.Name+"=")
			continue
		}
		values := slices.Clone(key.OneOf)
		if key.Auto {
			values = append(values, "auto")
		}
		for _, value := range values {
			found = append(found, key.Name+"="+value)
		}
	}
	return found
}
