package chart

import (
	"bytes"
	"encoding/xml"
	"errors"
	"io"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"
)

// texts returns the text in an SVG, which must be well formed.
func texts(t *testing.T, svg []byte) (all []string) {
	t.Helper()
	for decoder := xml.NewDecoder(bytes.NewReader(svg)); ; {
		token, err := decoder.Token()
		if errors.Is(err, io.EOF) {
			return all
		}
		if err != nil {
			t.Fatal(err)
		}
		if text, ok := token.(xml.CharData); ok {
			all = append(all, string(text))
		}
	}
}

func TestTextIsLiteral(t *testing.T) {
	for _, name := range []string{"<script>", `$x_1$ \alpha`, `a&b "c"`, "速度 θ 🚀", "100%s"} {
		c := Chart{Title: name, Y: Axis{Label: name}, Series: []Series{{Name: name, Color: Blue}}}
		got := slices.DeleteFunc(texts(t, c.SVG(300, 200)), func(text string) bool { return text != name })
		if len(got) != 3 {
			t.Errorf("%q is shown %d times, want as the title, a label and in the legend", name, len(got))
		}
	}
}

func TestLongTextIsShortened(t *testing.T) {
	got := shorten(strings.Repeat("long ", 1000), titleSize, 100)
	if width := textStyle(titleSize).Width(got); width > 100 || width < 80 || !strings.HasSuffix(got, "…") {
		t.Errorf("got %q, of width %v", got, width)
	}
}

func TestAnyNumbersCanBeDrawn(t *testing.T) {
	for _, values := range [][]float64{
		nil, {0}, {0, 0}, {-3, -3}, {1, 1 + 1e-15}, {1, 1 + 1e-8}, {0, 5e-324}, {1e-199, 1e199},
		{-math.MaxFloat64, math.MaxFloat64}, {1, math.NaN(), 2, math.Inf(1), 3},
	} {
		for _, axis := range []Axis{{}, {Log: true}, {Whole: true}, {Min: 1, Max: 2}} {
			c := Chart{X: axis, Y: axis}
			for style := Line; style <= Shaded; style++ {
				c.Series = append(c.Series, Series{Color: Blue, Style: style, X: values, Y: values})
			}
			svg := c.SVG(300, 200)
			if bytes.Contains(svg, []byte("NaN")) || bytes.Contains(svg, []byte("Inf")) || len(texts(t, svg)) > 200 {
				t.Errorf("%v on %+v gives\n%s", values, axis, svg)
			}
		}
	}
}

func TestLegendWraps(t *testing.T) {
	var c Chart
	for range 6 {
		c.Series = append(c.Series, Series{Name: "entry", Color: Blue})
	}
	const width = 200
	entries := regexp.MustCompile(`<text x="([\d.]+)"[^>]*>entry<`).FindAllSubmatch(c.SVG(width, 200), -1)
	for _, entry := range entries {
		if x, _ := strconv.ParseFloat(string(entry[1]), 64); x+textStyle(labelSize).Width("entry").Points() > width {
			t.Errorf("an entry starts at %v", x)
		}
	}
	if len(entries) != len(c.Series) {
		t.Errorf("got %d entries", len(entries))
	}
}

func TestTicks(t *testing.T) {
	for _, c := range []struct {
		axis      Axis
		low, high float64
		want      string
	}{
		{Axis{}, -0.22, 0.33, "-0.2 -0.1 0 0.1 0.2 0.3"},
		{Axis{}, 0.99984, 1.00006, "0.99985 0.9999 0.99995 1 1.00005"},
		{Axis{Whole: true}, 0.9, 2.1, "1 2"},
		{Axis{Log: true}, 1.5, 60, "2 5 10 20 50"},
		{Axis{Log: true}, 2e-9, 50, "1e-07 1e-05 0.001 0.1 10"},
	} {
		var labels []string
		for _, tick := range c.axis.ticks(c.low, c.high) {
			labels = append(labels, tick.Label)
		}
		if got := strings.Join(labels, " "); got != c.want {
			t.Errorf("from %v to %v: got %s, want %s", c.low, c.high, got, c.want)
		}
	}
}
