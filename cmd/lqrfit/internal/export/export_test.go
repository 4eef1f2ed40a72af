package export

import (
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"
	"unicode/utf8"

	"gonum.org/v1/gonum/mat"

	"github.com/lqrfit/lqrfit/cmd/lqrfit/internal/files"
	. "github.com/lqrfit/lqrfit/internal/testkit"
	"github.com/lqrfit/lqrfit/lti"
)

var languages = []*Language{C, Python, MATLAB, Go}

func withoutComments(l *Language, text string) string {
	lines := slices.Collect(strings.Lines(text))
	return strings.Join(slices.DeleteFunc(lines, func(line string) bool { return strings.HasPrefix(line, l.comment) }), "")
}

func TestTextStaysInTheComment(t *testing.T) {
	gains := make([]float64, len(hostile))
	for _, l := range languages {
		text := code(l, withHostileText(controllerWithGains(gains...)), "policy")
		if withoutComments(l, text) != withoutComments(l, code(l, controllerWithGains(gains...), "policy")) {
			t.Errorf("%s: the text changes the code:\n%s", l.Title, text)
		}
		if !utf8.ValidString(text) || strings.ContainsFunc(text, func(r rune) bool { return r != '\n' && r != '\t' && !strconv.IsPrint(r) }) {
			t.Errorf("%s has a character that cannot be seen", l.Title)
		}
		for line := range strings.Lines(text) {
			words, isComment := strings.CutPrefix(line, l.comment)
			starts := func(text string) bool {
				return len(text) > 4 && strings.HasPrefix(strings.TrimSpace(words), strings.TrimSpace(text))
			}
			if isComment && slices.ContainsFunc(hostile, starts) || strings.HasSuffix(line, "\\\n") {
				t.Errorf("%s: a tool may act on the line %q", l.Title, line)
			}
		}
		if !strings.Contains(text, "角度 = 角度") || !strings.Contains(text, `"\u202ebroken("`) {
			t.Errorf("%s: the names cannot be read:\n%s", l.Title, text)
		}
	}
}

func TestComment(t *testing.T) {
	c := controllerWithGains(1, 2, 3)
	c.States, c.Inputs, c.Upper[0] = []string{"angle", "speed", "cart position"}, []string{"force"}, 4
	c.Dt, c.Delay, c.Warnings = 0.02, 3, []string{"look twice"}
	c.Log = files.Description{
		Signals: map[string]string{"angle": "wrap(angle - pi)", "speed": "rate (angle, 0.05)", "force": "force - drag", "drag": "sum($3 > 0)"},
		Where:   "prev(time, 1) > 4", TimeColumn: "time", TimeConstants: map[string]float64{"rate (angle)": 0.05},
	}
	for _, l := range languages {
		text, states := code(l, c, "policy"), "x[0] angle = wrap(angle - pi) x[1] speed = rate (angle, 0.05) x[2]"
		if l == MATLAB {
			states = "x(1) angle = wrap(angle - pi) x(2) speed = rate (angle, 0.05) x(3)"
		}
		text = strings.Join(strings.Fields(strings.ReplaceAll(text, "\n"+l.comment, "\n")), " ")
		for _, want := range []string{
			"u = Kx The sign is opposite", "WARNING: look twice", "time step is 0.02 s", "delay, in steps, of 3", states + ` "cart position"`,
			"force = force - drag (at most 4)", "solve that", "signal drag = sum($3 > 0)", "where prev(time, 1) > 4", "is clipped",
			"wrap(a) is", "rate(a, tau) is", "sum(a) is", "prev(a, k) is", "by number", "A condition", "last step in time", "tau = 0.05 for rate (angle)",
		} {
			if !strings.Contains(text, want) {
				t.Errorf("%s lacks %q:\n%s", l.Title, want, text)
			}
		}
		if strings.Contains(text, "integral") {
			t.Errorf("%s explains a function that is not used", l.Title)
		}
	}
}

func TestCheckName(t *testing.T) {
	for _, l := range languages {
		for _, name := range append([]string{"", "1a", "_a", "a-b", "a\n", strings.Repeat("a", 64)}, hostile[:len(hostile)-5]...) {
			if l.CheckName(name) == nil {
				t.Errorf("%s takes %q", l.Title, name)
			}
		}
	}
	if Go.CheckName("func") == nil || C.CheckName("int") != nil {
		t.Error("a keyword does harm in Go, but not as a prefix in C")
	}
	for _, e := range examples(false) {
		statements := regexp.MustCompile(`'.*'|[\d.]e`).ReplaceAllString(withoutComments(MATLAB, code(MATLAB, e.Controller, "x")), "")
		for _, word := range regexp.MustCompile(`[A-Za-z]\w*`).FindAllString(statements, -1) {
			if MATLAB.CheckName(word) == nil {
				t.Errorf("MATLAB takes %q, which its code uses", word)
			}
		}
	}
}

func TestRoundToFloat(t *testing.T) {
	limited := func(lower, upper float64) *Controller {
		c := controllerWithGains(1)
		c.Lower[0], c.Upper[0] = lower, upper
		return c
	}
	late := Must(lti.NewSchedule([]*lti.Policy{controllerWithGains(1).Policy, Must(lti.NewPolicy(mat.NewDense(1, 1, nil), []float64{-1e39}))}))
	for want, c := range map[string]*Controller{
		`the gain from "x2" to "u1" is 1e+39`:     controllerWithGains(0, 1e39),
		`the gain from "x1" to "u1" is -1e-40`:    controllerWithGains(-1e-40),
		`at step 1, the offset of "u1" is -1e+39`: controllerOf(late),
		`a limit of "u1" is 1e+40`:                limited(0, 1e40),
		"too close":                               limited(0.1, 0.1+1e-12),
	} {
		if err := c.RoundToFloat(); err == nil || !strings.Contains(err.Error(), want) || c.Float {
			t.Errorf("got %v, want %q", err, want)
		}
	}
	// The nearest float to 0.1 is above it, and that to 0.7 below.
	for _, limits := range [][2]float64{{-0.1, 0.1}, {0.7, 2}, {-math.MaxFloat32, -0.7}} {
		c := limited(limits[0], limits[1])
		err := c.RoundToFloat()
		if lower, upper := c.Lower[0], c.Upper[0]; err != nil || lower < limits[0] || upper > limits[1] || lower-limits[0]+limits[1]-upper > 1e-7 {
			t.Errorf("%v became %v to %v: %v", limits, lower, upper, err)
		}
	}
}
