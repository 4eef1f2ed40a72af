package main

import (
	"strings"
	"testing"
)

func TestHelpHasNoEmptyDefault(t *testing.T) {
	for _, sub := range rootCommand().Commands() {
		help := succeed(t, "help "+sub.Name())
		if !strings.Contains(help, "Flags:") || strings.Contains(help, "(default [])") || strings.Contains(help, "(default )") {
			t.Errorf("%s has the help\n%s", sub.Name(), help)
		}
	}
}
