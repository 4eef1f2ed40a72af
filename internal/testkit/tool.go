package testkit

import (
	"fmt"
	"os"
	"os/exec"
	"testing"
)

// NeedTool returns the path of the first of these programs that is installed. Without
// one the test is skipped, unless LQRFIT_TOOLS is set, and then it fails.
func NeedTool(t testing.TB, names ...string) string {
	t.Helper()
	for _, name := range names {
		if path, err := exec.LookPath(name); err == nil {
			return path
		}
	}
	LackTool(t, names[len(names)-1])
	return ""
}

// LackTool ends a test as [NeedTool] does, for something that is not a program.
func LackTool(t testing.TB, name string) {
	t.Helper()
	if os.Getenv("LQRFIT_TOOLS") != "" {
		t.Fatalf("%s is not installed, but LQRFIT_TOOLS is set", name)
	}
	skipAloud(t, name+" is not installed")
}

// skipAloud is t.Skip, which alone is silent without -v.
func skipAloud(t testing.TB, why string) {
	t.Helper()
	if !testing.Verbose() {
		fmt.Printf("SKIP %s: %s\n", t.Name(), why)
	}
	t.Skip(why)
}
