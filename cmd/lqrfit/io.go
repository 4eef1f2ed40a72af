package main

import (
	"fmt"
	"io"
	"os"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/lqrfit/lqrfit/cmd/lqrfit/internal/files"
	"github.com/lqrfit/lqrfit/cmd/lqrfit/internal/output"
	"github.com/lqrfit/lqrfit/fit"
	"github.com/lqrfit/lqrfit/internal/jsonfile"
)

// fileFlag adds a flag that names an existing file.
func fileFlag(cmd *cobra.Command, path *string, name, usage string, required bool) {
	cmd.Flags().StringVar(path, name, "", usage)
	// These fail only for a flag that does not exist.
	_ = cmd.MarkFlagFilename(name, "json", "mat", "npz", "npy", "gz")
	if required {
		_ = cmd.MarkFlagRequired(name)
	}
}

// choiceFlag adds a flag whose value is one of choices, by default the first.
func choiceFlag(cmd *cobra.Command, value *string, name, usage string, choices ...string) {
	*value = choices[0]
	cmd.Flags().Var(choice{value, choices}, name, usage)
	_ = cmd.RegisterFlagCompletionFunc(name, cobra.FixedCompletions(choices, cobra.ShellCompDirectiveNoFileComp))
}

func backendFlag(cmd *cobra.Command, backend *fit.Backend) {
	choiceFlag(cmd, (*string)(backend), "backend", "the conic solver; 'lqrfit version' lists those of this build", "go", "csdp", "scs")
	*backend = fit.Backends()[0]
	cmd.Flag("backend").DefValue = string(*backend)
}

type choice struct {
	value   *string
	choices []string
}

func (c choice) String() string { return *c.value }
func (c choice) Type() string   { return strings.Join(c.choices, "|") }

func (c choice) Set(value string) error {
	if !slices.Contains(c.choices, value) {
		return fmt.Errorf("choose from %s", strings.Join(c.choices, ", "))
	}
	*c.value = value
	return nil
}

// common holds the flags that most subcommands share.
type common struct {
	system         string
	json           bool
	output, format string
}

func (c *common) addSystem(cmd *cobra.Command) {
	cmd.Flags().SortFlags = false
	fileFlag(cmd, &c.system, "system", "the plant, as a JSON, .mat or .npz `file` (required)", true)
}

func (c *common) addJSON(cmd *cobra.Command) {
	cmd.Flags().BoolVar(&c.json, "json", false, "print JSON")
}

func (c *common) addOutput(cmd *cobra.Command, format, usage string) {
	c.format = format
	cmd.Flags().StringVarP(&c.output, "output", "o", "", usage)
}

// readSystem also checks that the output spares the system and the other inputs.
func (c *common) readSystem(cmd *cobra.Command, otherInputs ...string) (*files.System, error) {
	if err := checkOutput(cmd, c.output, c.format, append(otherInputs, c.system)...); err != nil {
		return nil, err
	}
	return files.ReadSystem(c.system, func(text string) { warn(cmd, text) })
}

// checkOutput is output.Check, with a file that the shell has put behind standard input.
func checkOutput(cmd *cobra.Command, path, format string, others ...string) error {
	if path == standardOutput {
		return nil
	}
	if info, err := os.Stat(path); err == nil && info.Mode().IsRegular() && slices.Contains(others, standardInput) && output.Is(path, cmd.InOrStdin()) {
		return fmt.Errorf("will not write to %s: this command also uses that file, as its standard input", path)
	}
	err := output.Check(path, format, others...)
	if err == nil && output.CheckEnding(path, format) != nil {
		// This bypasses warn, since a report would count it against the policy.
		cmd.PrintErrf("lqrfit: warning: %s will hold %s, although its ending promises another format\n", path, format)
	}
	return err
}

const standardOutput = "-"

// isPrinted reports whether path stands for standard output.
func isPrinted(cmd *cobra.Command, path string) bool {
	return path == standardOutput || output.Is(path, cmd.OutOrStdout())
}

// write sends what produce writes to the file at path, or to standard output if
// path is empty or leads there.
func write(cmd *cobra.Command, path string, produce func(io.Writer) error) error {
	if path != "" && !isPrinted(cmd, path) {
		return output.Write(cmd.Context(), path, produce)
	}
	statusOf(cmd).pause()
	return output.Stream(cmd.Context(), cmd.OutOrStdout(), produce)
}

// deliver writes the answer to the output file, if any, and prints it as JSON
// or for a person.
func (c *common) deliver(cmd *cobra.Command, asJSON func(io.Writer) error, describe func(*page)) error {
	if c.output != "" {
		if err := write(cmd, c.output, asJSON); err != nil || isPrinted(cmd, c.output) {
			return err
		}
	}
	if c.json {
		return write(cmd, "", asJSON)
	}
	var p page
	describe(&p)
	return write(cmd, "", output.Bytes(p.Bytes()))
}

// encoding returns the function that writes v as JSON.
func encoding(v any) func(io.Writer) error {
	return func(w io.Writer) error { return jsonfile.Encode(w, v) }
}

func note(cmd *cobra.Command, text string) {
	cmd.PrintErrln("lqrfit:", text)
	if r := remarksOf(cmd); r != nil {
		r.notes = append(r.notes, text)
	}
}

func warn(cmd *cobra.Command, text string) {
	cmd.PrintErrln("lqrfit: warning:", text)
	if r := remarksOf(cmd); r != nil {
		r.warnings = append(r.warnings, text)
	}
}
