package main

import (
	"fmt"
	"slices"
	"strings"

	"github.com/kballard/go-shellquote"
)

// setUps says for each exhibit what its runs set, where it departs from its source, and why points are no predictions.
func (r results) setUps() string {
	var page strings.Builder
	for _, e := range r.Exhibits {
		own := r.only(e.Name)
		lines := own.settings()
		for _, departure := range e.Departures {
			lines = append(lines, "Departs: "+departure)
		}
		for _, p := range own.Points {
			if line := fmt.Sprintf("Some points are `%s`: %s", p.Evidence, p.Why); p.Why != "" && !slices.Contains(lines, line) {
				lines = append(lines, line)
			}
		}
		if len(lines) > 0 {
			fmt.Fprintf(&page, "\n## `%s`: %s\n\n- %s\n", e.Name, e.Title, strings.Join(lines, "\n- "))
		}
	}
	return page.String() + "\n"
}

// settings returns a line with the presets and keys of the points' commands, and one with the keys that only claims set.
func (r results) settings() (lines []string) {
	var ofPoints, ofClaims settings
	for _, p := range slices.Concat(r.Points, r.Predictions) {
		for _, command := range append([]string{p.Command}, p.Commands...) {
			ofPoints.add(command, &settings{})
		}
	}
	for _, c := range r.Claims {
		for _, command := range c.Commands {
			ofClaims.add(command, &ofPoints)
		}
	}
	if len(ofPoints.keys) > 0 {
		lines = append(lines, "Runs: "+ofPoints.String())
	}
	if len(ofClaims.keys) > 0 {
		lines = append(lines, "Claims run: "+ofClaims.String())
	}
	return lines
}

// settings is the values that some commands give their keys, in order of appearance. The preset counts as a key.
type settings struct {
	keys   []string
	values map[string][]string
}

// add notes the settings of a "kvdsim run PRESET --set KEY=VALUE ..." that known lacks.
func (s *settings) add(command string, known *settings) {
	words, err := shellquote.Split(command)
	if err != nil || len(words) < 3 {
		return
	}
	if s.values == nil {
		s.values = map[string][]string{}
	}
	for _, word := range append([]string{"preset=" + words[2]}, words[3:]...) {
		key, value, isSet := strings.Cut(word, "=")
		if !isSet || slices.Contains(s.values[key], value) || slices.Contains(known.values[key], value) {
			continue
		}
		if s.values[key] == nil {
			s.keys = append(s.keys, key)
		}
		s.values[key] = append(s.values[key], value)
	}
}

func (s *settings) String() string {
	const mostListed = 4
	var parts []string
	for _, key := range s.keys {
		values := s.values[key]
		text := strings.Join(values, ", ")
		if len(values) > mostListed {
			text = fmt.Sprintf("%s and %d more", strings.Join(values[:2], ", "), len(values)-2)
		}
		parts = append(parts, fmt.Sprintf("`%s` %s", key, text))
	}
	return strings.Join(parts, "; ") + "."
}
