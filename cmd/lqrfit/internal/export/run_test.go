package export

import (
	"bytes"
	"fmt"
	"go/format"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	. "github.com/lqrfit/lqrfit/internal/testkit"
)

func code(l *Language, c *Controller, name string) string {
	var text strings.Builder
	Must(0, l.Write(&text, c, name))
	return text.String()
}

// folder is a temporary one, in which programs are written and run.
type folder struct {
	t    *testing.T
	path string
}

func newFolder(t *testing.T) folder { return folder{t, t.TempDir()} }

func (f folder) write(name, text string) {
	path := filepath.Join(f.path, name)
	Must(0, os.MkdirAll(filepath.Dir(path), 0o700))
	Must(0, os.WriteFile(path, []byte(text), 0o600))
}

func (f folder) command(program string, args ...string) *exec.Cmd {
	cmd := exec.CommandContext(f.t.Context(), program, args...)
	cmd.Dir, cmd.Env = f.path, append(os.Environ(), "GOWORK=off", "GOFLAGS=")
	return cmd
}

// run returns the output of a program, which must succeed and give no warning.
func (f folder) run(input, program string, args ...string) string {
	f.t.Helper()
	var complaints bytes.Buffer
	cmd := f.command(program, args...)
	cmd.Stdin, cmd.Stderr = strings.NewReader(input), &complaints
	out, err := cmd.Output()
	if err != nil || strings.Contains(strings.ToLower(complaints.String()), "warning") {
		f.t.Fatalf("%s: %v\n%s", cmd, err, &complaints)
	}
	return string(out)
}

// stepArgument returns what a call of e adds for the step.
func (e example) stepArgument() string {
	if e.Policy.Horizon() > 0 {
		return ", step"
	}
	return ""
}

// Each call is made twice, the second time in place.
const cDriver = `
#include <stdio.h>
#include <string.h>
#define TRY(real, PREFIX, calls, call) \
    for (int k = 0; k < calls; k++) { \
        real state[PREFIX##_STATES + PREFIX##_INPUTS], input[PREFIX##_INPUTS], *u = input, *x = state; \
        long step; \
        double entry; \
        if (scanf("%ld", &step) != 1) return 2; \
        for (int j = 0; j < PREFIX##_STATES; j++) { if (scanf("%lf", &entry) != 1) return 2; x[j] = (real)entry; } \
        memset(input, 1, sizeof input); \
        int status = call; \
        printf("%s", status == 0 ? "ok" : "failed"); \
        for (int i = 0; i < PREFIX##_INPUTS; i++) printf(" %.17g", (double)u[i]); \
        u = x; \
        puts(call == status && memcmp(input, state, sizeof input) == 0 ? "" : " but not in place"); \
    }
int main(void) {
`

func TestC(t *testing.T) { testHeader(t, NeedTool(t, "cc"), "-std=c99", "-xc") }

func TestCPlusPlus(t *testing.T) { testHeader(t, NeedTool(t, "c++"), "-std=c++11", "-xc++") }

func testHeader(t *testing.T, compiler string, dialect ...string) {
	t.Parallel()
	f, all := newFolder(t), slices.Concat(examples(false), examples(true))
	var includes, calls string
	for _, e := range all {
		f.write(e.name+".h", code(C, e.Controller, e.name))
		includes += fmt.Sprintf("#include %q\n", e.name+".h")
		kind := map[bool]string{false: "double", true: "float"}[e.Float]
		calls += fmt.Sprintf("TRY(%s, %s, %d, %s_apply(u, x%s))\n", kind, strings.ToUpper(e.name), len(e.calls), e.name, e.stepArgument())
	}
	f.write("main.c", includes+includes+cDriver+calls+"return 0;\n}\n")
	f.write("unused.c", includes)
	strict := strings.Fields("-O1 -Wall -Wextra -pedantic -Wdouble-promotion -Wconversion -Wshadow -Wfloat-equal -Werror main.c unused.c -o main")
	f.run("", compiler, slices.Concat(dialect, strict)...)
	checkAnswers(t, all, f.run(questions(all), filepath.Join(f.path, "main")), false)
}

func TestTwoHeadersOfOneNameClash(t *testing.T) {
	compiler, f := NeedTool(t, "cc"), newFolder(t)
	f.write("both.c", code(C, controllerWithGains(1), "policy")+code(C, controllerWithGains(2), "policy"))
	if out, err := f.command(compiler, "-fsyntax-only", "both.c").CombinedOutput(); err == nil || !bytes.Contains(out, []byte("policy_apply")) {
		t.Errorf("the first policy stands in for the second: %v\n%s", err, out)
	}
}

const goDriver = `
func try(states, inputs, calls int, apply func(u, x []float64, step int) error) {
	for range calls {
		var step int
		u, x := slices.Repeat([]float64{9}, inputs), make([]float64, states+inputs)
		fmt.Scan(&step)
		for j := range states {
			fmt.Scan(&x[j])
		}
		if apply(u, x, 0) == nil || apply(u[1:], x[:states], 0) == nil {
			panic("a wrong length is accepted")
		}
		var err error
		if testing.AllocsPerRun(1, func() { err = apply(u, x[:states], step) }) > 0 {
			panic("it allocates")
		}
		if apply(x[:inputs], x[:states], step) != err || !slices.Equal(u, x[:inputs]) {
			panic("it does not work in place")
		}
		fmt.Println(map[bool]string{true: "ok", false: "failed"}[err == nil], strings.Trim(fmt.Sprint(u), "[]"))
	}
}
func main() {
`

func TestGo(t *testing.T) {
	t.Parallel()
	tool, f, all := NeedTool(t, "go"), newFolder(t), examples(false)
	imports, calls := `package main; import ("fmt"; "slices"; "strings"; "testing")`, ""
	for _, e := range all {
		text := code(Go, e.Controller, e.name)
		if formatted, err := format.Source([]byte(text)); err != nil || string(formatted) != text {
			t.Errorf("%s is not as gofmt would have it: %v\n%s", e.name, err, text)
		}
		f.write(e.name+"/policy.go", text)
		imports += fmt.Sprintf("\nimport %q", "rig/"+e.name)
		calls += fmt.Sprintf("try(%[1]s.States, %[1]s.Inputs, %d, func(u, x []float64, step int) error { return %[1]s.Apply(u, x%[3]s) })\n",
			e.name, len(e.calls), e.stepArgument())
	}
	f.write("go.mod", "module rig\ngo 1.23\n")
	f.write("main.go", imports+goDriver+calls+"}\n")
	checkAnswers(t, all, f.run(questions(all), tool, "run", "."), false)
}

const pythonDriver = `
from types import ModuleType

def attempt(module: ModuleType, x: list[float], step: int) -> list[object]:
    try:
        return ["ok", *module.apply(vector(x), *([step] if hasattr(module, "STEPS") else []))]
    except (ValueError, IndexError):
        return ["failed"]

def run(name: str, calls: int) -> None:
    module = __import__(name)
    for _ in range(calls):
        step, *entries = input().split()
        x = [float(entry) for entry in entries]
        assert attempt(module, x[1:], 0) == attempt(module, x + x, 0) == ["failed"]
        print(*attempt(module, x, int(step)))
`

func TestPython(t *testing.T) {
	t.Parallel()
	testModule(t, NeedTool(t, "python3"), "vector = list")
}

func TestPythonWithNumPy(t *testing.T) {
	t.Parallel()
	python := NeedTool(t, Must(filepath.Abs("../../../../bench/.venv/bin/python")), "python3")
	if newFolder(t).command(python, "-c", "import numpy").Run() != nil {
		LackTool(t, "NumPy")
	}
	for _, shape := range []string{"-1", "(-1, 1)", "(1, -1)"} {
		testModule(t, python, "import numpy; vector = lambda x: numpy.array(x).reshape("+shape+")")
	}
}

// testModule passes each state through the function vector, which setup defines.
func testModule(t *testing.T, python, setup string) {
	f, all, driver := newFolder(t), examples(false), setup+pythonDriver
	for _, e := range all {
		f.write(e.name+".py", code(Python, e.Controller, e.name))
		driver += fmt.Sprintf("run(%q, %d)\n", e.name, len(e.calls))
	}
	f.write("main.py", driver)
	checkAnswers(t, all, f.run(questions(all), python, "-Werror", "main.py"), true)
}

// The warning is for syntax that MATLAB lacks. Octave's own files have some, so it is
// on only while ours are read.
const octaveDriver = `
function answer = attempt(apply, x, step)
    try
        u = apply(x, step);
        answer = ['ok', repmat(' in a row', 1, columns(u) > 1), sprintf(' %.17g', u)];
    catch fault
        assert(strncmp(fault.identifier, 'lqrfit:', 7), fault.message);
        answer = 'failed';
    end
end
function run(name, apply, calls)
    warning('on', 'Octave:language-extension');
    nargin(name);
    warning('off', 'Octave:language-extension');
    for k = 1:calls
        line = sscanf(fgetl(stdin), '%f');
        x = line(2:end);
        answer = attempt(apply, x, line(1));
        assert(strcmp(answer, attempt(apply, x', int8(line(1)))) && strcmp(attempt(apply, [x; 1], 0), 'failed'));
        disp(answer);
    end
end
`

func TestOctave(t *testing.T) {
	t.Parallel()
	octave, f, all, driver := NeedTool(t, "octave-cli"), newFolder(t), examples(false), "1;"+octaveDriver
	for _, e := range all {
		f.write(e.name+".m", code(MATLAB, e.Controller, e.name))
		driver += fmt.Sprintf("run('%[1]s', @(x, step) %[1]s(x%s), %d);\n", e.name, e.stepArgument(), len(e.calls))
	}
	f.write("main.m", driver)
	checkAnswers(t, all, f.run(questions(all), octave, "--norc", "--no-history", "--quiet", "main.m"), true)
}
