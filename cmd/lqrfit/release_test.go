package main

import (
	"flag"
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	. "github.com/lqrfit/lqrfit/internal/testkit"
)

var record = flag.Bool("record", false, "add what this build offers to the promises in testdata")

// promises holds what users may rely on, as a list of words for each subject.
// Its file has a line "subject: words" for each.
type promises map[string][]string

func readPromises(path string) promises {
	p := promises{}
	for line := range strings.Lines(string(Must(os.ReadFile(path)))) {
		subject, words, _ := strings.Cut(strings.TrimSpace(line), ":")
		p[subject] = strings.Fields(words)
	}
	return p
}

// honours fails the test unless p has all that the file at path promises. Only
// then may -record replace the file, so that it cannot withdraw a promise.
func (p promises) honours(t *testing.T, path string) {
	t.Helper()
	for subject, words := range readPromises(path) {
		offered, exists := p[subject]
		lost := slices.DeleteFunc(words, func(word string) bool { return slices.Contains(offered, word) })
		if !exists {
			t.Errorf("%s is gone", subject)
		} else if len(lost) > 0 {
			t.Errorf("%s has lost %q", subject, lost)
		}
	}
	if !*record || t.Failed() {
		return
	}
	var text []byte
	for _, subject := range slices.Sorted(maps.Keys(p)) {
		words := slices.Compact(slices.Sorted(slices.Values(p[subject])))
		text = fmt.Appendln(text, strings.Join(slices.Insert(words, 0, subject+":"), " "))
	}
	if err := os.WriteFile(path, text, 0o600); err != nil {
		t.Fatal(err)
	}
}

func TestReleasedFlags(t *testing.T) {
	offered := promises{}
	var visit func(*cobra.Command)
	visit = func(cmd *cobra.Command) {
		offered[cmd.CommandPath()] = cmd.ValidArgs
		cmd.InitDefaultHelpFlag()
		cmd.Flags().VisitAll(func(f *pflag.Flag) {
			words := strings.Split(f.Value.Type(), "|") // a choice's type is its choices
			if f.Shorthand != "" {
				words = append(words, "-"+f.Shorthand)
			}
			if f.Annotations[cobra.BashCompOneRequiredFlag] == nil {
				words = append(words, "(optional)")
			}
			offered[cmd.CommandPath()+" --"+f.Name] = words
		})
		for _, sub := range cmd.Commands() {
			visit(sub)
		}
	}
	root := rootCommand()
	// cobra would add these only as it runs.
	root.InitDefaultHelpCmd()
	root.InitDefaultCompletionCmd()
	root.InitDefaultVersionFlag()
	visit(root)
	offered.honours(t, "testdata/flags.txt")
}

func TestReleasedKeys(t *testing.T) {
	path, stored := Must(filepath.Abs("testdata/keys.txt")), Must(filepath.Abs("internal/files/testdata"))
	workspace(t, map[string]string{
		"negated.json":  `{"A": [[1, 0.1], [0, 1]], "B": [-0.005, -0.1], "states": ["position", "speed"], "inputs": "force"}`,
		"bounds.json":   `{"upper": [[-1, null]]}`,
		"sluggish.json": `{"K": [-1, -0.1]}`,
		"unstable.json": `{"K": [1, 1]}`,
		"untidy.csv":    "position,speed,force,w\n1,0,-1,2\n0,1,-2,1\n1,,0,1\n1,1,-3,1\n",
	})
	if err := os.CopyFS(".", os.DirFS(stored)); err != nil {
		t.Fatal(err)
	}
	succeed(t, "simulate --system cart.json --steps 40 --noise 0.5 -o cart.csv")
	succeed(t, "simulate --system varying.json --runs 4 --noise 0.1 -o varying.csv")

	offered := promises{}
	for line := range readPromises(path) {
		object := answer[map[string]any](t, line)
		// Other warnings may come and go as the estimators improve.
		if !strings.Contains(line, "negated.json") {
			delete(object, "warnings")
		}
		offered[line] = leaves("", object)
	}
	offered.honours(t, path)
}

// leaves gives the path and type of each scalar in a JSON value, such as ".K[][]=number".
func leaves(path string, value any) (list []string) {
	switch value := value.(type) {
	case map[string]any:
		for key, member := range value {
			list = append(list, leaves(path+"."+key, member)...)
		}
		return list
	case []any:
		for _, element := range value {
			list = append(list, leaves(path+"[]", element)...)
		}
		return list
	case float64:
		return []string{path + "=number"}
	case nil:
		return []string{path + "=null"}
	}
	return []string{fmt.Sprintf("%s=%T", path, value)}
}
